(** * The simple game, in which every move within the bounds may be made, and how it relates to the true one. *)

From Coq Require Export Classical_Prop Classical_Pred_Type.
From Equips Require Export Forms Tables.

(** Whether the universal player sets the variable. *)
Definition is_universal (v : variable) : bool := if owner v then false else true.

(** Whether [P] sets the variable. *)
Definition belongs_to (P : player) (v : variable) : bool := if P then negb (is_universal v) else is_universal v.

(** The variables of a polynomial. *)
Definition mentioned (f : polynomial) : list Z :=
  map fst (linear f) ++ flat_map (fun '(x, u, _) => [x; u]) (products f).

(** The variables by name. *)
Definition index (vs : list variable) : table variable := table_of (map (fun v => (name v, v)) vs).

(** The first block if it is existential, and the rest. *)
Fixpoint opening (vs : list variable) : list variable * list variable :=
  match vs with
  | [] => ([], [])
  | v :: rest => if is_universal v then ([], vs) else let (first, others) := opening rest in (v :: first, others)
  end.

(** Whether the names increase along the order of play. *)
Fixpoint increasing (vs : list variable) : bool :=
  match vs with v :: (w :: _) as rest => (name v <? name w)%Z && increasing rest | _ => true end.

(** Names increase, and each domain holds one of its bounds, or 0. *)
Definition well_formed (vs : list variable) : bool :=
  increasing vs &&
  forallb (fun v => admits (range v) (default (default 0%Q (upper (range v))) (lower (range v)))) vs.

(** Each variable has some value to take. *)
Definition playable (vs : list variable) : Prop := Forall (fun v => exists x, allowed (range v) x) vs.

(** No two variables have one name. *)
Definition distinct_names (vs : list variable) : Prop := NoDup (map name vs).

(** [q] is a play that goes on from [p], within the bounds. *)
Fixpoint completes (later : list variable) (p q : play) : Prop :=
  match later with
  | [] => q = p
  | v :: rest => exists x, allowed (range v) x /\ completes rest (set p v x) q
  end.

(** [P] can make the finished play satisfy [W], against all moves within the bounds. *)
Fixpoint forces (P : player) (W : play -> Prop) (later : list variable) (p : play) : Prop :=
  match later with
  | [] => W p
  | v :: rest =>
    if belongs_to P v then exists x, allowed (range v) x /\ forces P W rest (set p v x)
    else forall x, allowed (range v) x -> forces P W rest (set p v x)
  end.

Lemma set_same p v x : set p v x (name v) = x.
Proof. unfold set; now rewrite Z.eqb_refl. Qed.

Lemma evaluate_ext f p q : (forall n, In n (mentioned f) -> p n = q n) -> evaluate f p = evaluate f q.
Proof.
  unfold evaluate, mentioned; intros H. f_equal; apply sum_ext.
  - intros x a I; apply H, in_or_app; left; apply (in_map fst _ _ I).
  - intros [x u] a I. f_equal; apply H, in_or_app; right; apply in_flat_map; exists (x, u, a); cbn; auto.
Qed.

Lemma index_in vs n v : lookup n (index vs) = Some v -> In v vs /\ name v = n.
Proof. intros (w & [= <- <-] & I)%table_of_in%in_map_iff; auto. Qed.

Lemma index_none vs n : lookup n (index vs) = None -> ~ In n (map name vs).
Proof.
  intros N (v & <- & I)%in_map_iff. apply (in_map (fun v => (name v, v))), table_of_has in I as [w F].
  unfold index in N; congruence.
Qed.

Lemma opening_spec vs : forall first rest, opening vs = (first, rest) ->
  vs = first ++ rest /\ Forall (fun v => owner v = Existential) first /\
  match rest with v :: _ => is_universal v = true | [] => True end.
Proof.
  induction vs as [|v vs IH]; cbn; [intros ? ? [= <- <-]; auto|].
  destruct (is_universal v) eqn:U; [intros ? ? [= <- <-]; auto|].
  destruct (opening vs) as [f r], (IH f r eq_refl) as (-> & ? & ?). intros ? ? [= <- <-].
  repeat split; auto. constructor; auto. unfold is_universal in U; now destruct (owner v).
Qed.

Lemma well_formed_spec vs : well_formed vs = true -> distinct_names vs /\ playable vs.
Proof.
  unfold well_formed; intros; tests. split; [clear H0 | apply Forall_forall; eauto using admits_spec].
  assert (L : forall vs v, increasing (v :: vs) = true -> forall w, In w vs -> (name v < name w)%Z).
  { clear; induction vs as [|u vs IH]; [easy|]. intros v [A%Z.ltb_lt B]%andb_true_iff w [<-|I]; [easy|].
    specialize (IH u B w I); lia. }
  induction vs as [|v vs IH]; constructor; [intros (w & E & I%(L vs v H))%in_map_iff; lia|].
  apply IH. destruct vs; [easy | now apply andb_true_iff in H].
Qed.

Lemma solvable_completes rows later : forall p,
  solvable rows later p <-> exists q, completes later p q /\ satisfies rows q.
Proof.
  induction later as [|v rest IH]; cbn; intros p; [split; [eauto | now intros (q & -> & S)]|].
  setoid_rewrite IH. firstorder.
Qed.

Lemma completes_outside later q n : ~ In n (map name later) -> forall p, completes later p q -> q n = p n.
Proof.
  induction later as [|v rest IH]; cbn; intros N p; [now intros ->|]. intros (x & _ & C%IH); [|tauto].
  rewrite C; unfold set. destruct (Z.eqb_spec n (name v)); [subst; tauto | easy].
Qed.

Lemma completes_head v rest p x q : ~ In (name v) (map name rest) -> completes rest (set p v x) q -> q (name v) = x.
Proof. intros N ->%(completes_outside _ _ _ N). apply set_same. Qed.

Lemma completes_allowed later q v : distinct_names later -> In v later ->
  forall p, completes later p q -> allowed (range v) (q (name v)).
Proof.
  induction later as [|w rest IH]; [easy|]. intros [N D]%NoDup_cons_iff [->|I] p (x & A & C); [|eauto].
  now rewrite (completes_head _ _ _ _ _ N C).
Qed.

Lemma forces_weaken P (W W' : play -> Prop) later : forall p,
  forces P W later p -> (forall q, completes later p q -> W q -> W' q) -> forces P W' later p.
Proof.
  induction later as [|v rest IH]; cbn; intros p F H; [auto|].
  destruct (belongs_to P v); [destruct F as (x & A & F); exists x; split|intros x A]; eauto 6.
Qed.

Lemma forces_always P (W : play -> Prop) later : playable later ->
  forall p, (forall q, completes later p q -> W q) -> forces P W later p.
Proof.
  induction 1 as [|v rest [y Y] _ IH]; cbn; intros p H; [auto|].
  destruct (belongs_to P v); [exists y; split | intros x A]; eauto 6.
Qed.

(** The universal player plays the values of [f], whatever happens. *)
Lemma forces_by (f : play) (W : play -> Prop) later : distinct_names later ->
  (forall v, In v later -> is_universal v = true -> allowed (range v) (f (name v))) -> forall p,
  (forall q, completes later p q -> (forall v, In v later -> is_universal v = true -> q (name v) = f (name v)) ->
    W q) ->
  forces Universal W later p.
Proof.
  induction later as [|v rest IH]; cbn; intros D A p H; [now apply H|]. apply NoDup_cons_iff in D as [N D].
  destruct (is_universal v) eqn:U; [exists (f (name v)); split; [auto|] | intros x X];
    apply IH; auto; intros q C E; (apply H; [eauto 6|]); (intros w [<-|I]; [|auto]); [|congruence].
  intros _; apply (completes_head _ _ _ _ _ N C).
Qed.

Section TrueGame.
  Variables (game : instance) (goal : play -> Prop).
  Notation E := (existential_rows game).
  Notation U := (universal_rows game).

  (** After an illegal universal move, the universal rows fail whatever follows. *)
  Lemma winner_forces later : playable later -> forall p, wins game goal later p ->
    forces Existential (fun q => satisfies U q -> satisfies E q /\ goal q) later p.
  Proof.
    induction 1 as [|v rest _ Rest IH]; cbn; intros p W; [tauto|].
    unfold is_universal; destruct (owner v); cbn; [destruct W as (x & [A _] & W); eauto|].
    intros x A. destruct (classic (solvable U rest (set p v x))) as [S|S]; [auto|].
    apply forces_always; [easy|]. intros q C Q; destruct S. apply solvable_completes; eauto.
  Qed.

  (** A winner's first move is legal, so rows that mention no later variable hold in every play. *)
  Lemma winner_opens first rest : Forall (fun v => owner v = Existential) first -> playable rest ->
    forall p, first <> [] \/ solvable E rest p -> wins game goal (first ++ rest) p ->
    forces Existential (fun q => (satisfies U q -> satisfies E q /\ goal q) /\
      forall r, In r E -> (forall n, In n (mentioned (lhs r)) -> ~ In n (map name rest)) ->
        rhs r <= evaluate (lhs r) q)
      (first ++ rest) p.
  Proof.
    intros First Rest; induction First as [|v first V _ IH]; cbn [app]; intros p S W.
    - destruct S as [|(s & C & S)%solvable_completes]; [easy|].
      apply (forces_weaken _ _ _ _ _ (winner_forces _ Rest _ W)). intros q C' Q; split; [easy|]. intros r I M.
      rewrite (evaluate_ext _ q s); [auto|]. intros n N%M.
      now rewrite (completes_outside _ _ _ N _ C), (completes_outside _ _ _ N _ C').
    - cbn in *; unfold is_universal; rewrite V in *. destruct W as (x & [A S'] & W). exists x; split; [easy|].
      apply IH; [|easy]. destruct first; [now right | now left].
  Qed.

  (** The play is no success for the existential player, even if the universal rows are ignored. *)
  Definition thwarted (q : play) : Prop := ~ (satisfies E q /\ goal q).

  Lemma unsolvable_thwarted later p q : ~ solvable E later p -> completes later p q -> thwarted q.
  Proof. intros S C [Q _]; apply S, solvable_completes; eauto. Qed.

  (** After an illegal existential move, the existential rows fail whatever follows. *)
  Lemma loser_is_forced later :
    playable later -> forall p, ~ wins game goal later p -> forces Universal thwarted later p.
  Proof.
    induction 1 as [|v rest _ Rest IH]; cbn; intros p L; [unfold thwarted; tauto|].
    unfold is_universal; destruct (owner v).
    - intros x A. destruct (classic (solvable E rest (set p v x))); [apply IH; eauto 6|].
      apply forces_always; eauto using unsolvable_thwarted.
    - apply not_all_ex_not in L as (x & [[A _] L]%imply_to_and). eauto.
  Qed.
End TrueGame.
