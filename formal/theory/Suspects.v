(** * The opponent's rows that a complete path may violate, in time that follows the change from the last path. *)

From Equips Require Export Substitution.

(** One of the opponent's rows, under a number that tells it from the others. *)
Definition suspect := (Z * row)%type.

(** [min:NAME] if [up], else [max:NAME]. These have the negative numbers. *)
Definition bound_row (v : Z) (e : entry) (up : bool) : option suspect :=
  let row_of sign b := whole_row sign {| linear := [(v, 1%Q)]; products := [] |} b in
  if up then option_map (fun l => ((-2 * v - 1)%Z, row_of 1%Q l)) (lower (dom e))
  else option_map (fun u => ((-2 * v - 2)%Z, row_of (-1)%Q u)) (upper (dom e)).

Definition same_constant (x y : value) : bool :=
  match x, y with Constant a, Constant b => same a b | _, _ => false end.

(** The variables to which two paths of one depth may give different values, in front of [found]. *)
Fixpoint changed (old new : node) (found : list Z) : list Z :=
  match old, new with
  | Child a old' _, Child b new' _ =>
    if (number a =? number b)%Z then found
    else changed old' new' (keys_where (fun v x => negb (same_constant x (value_in b v))) (values a)
                           (keys_where (fun v _ => negb (has v (values a))) (values b) found))
  | _, _ => found
  end.

Definition as_list {A} (a : option A) : list A := match a with Some x => [x] | None => [] end.

Section Suspects.
  Variable G : setting.

  (** A domain that holds the value of [v] in the play along [n]. *)
  Definition box (n : node) (v : Z) : domain :=
    match lookup v (layout G) with
    | Some e => if copied e then dom e else if (depth e <=? depth_of n)%Z then span_of (value_under n v (depth e)) else unbounded
    | None => unbounded
    end.

  Definition safe (n : node) (r : row) : bool := is_empty (products (lhs r)) && implied (box n) (linear (lhs r)) (rhs r).

  (** The numbers of the rows that are not safe under [n]. With the answer for a [last] node, only those rows and
      the rows of changed variables are tested. *)
  Definition doubtful (last : option (node * list Z)) (n : node) : list Z :=
    let all _ := distinct Z.compare (keys_where (fun _ _ => true) (other_rows G) []) in
    filter (fun k => match lookup k (other_rows G) with Some r => negb (safe n r) | None => false end)
      match last with
      | Some (old, ks) => if (depth_of old =? depth_of n)%Z
                          then unions Z.compare (ks :: map (fun v => listed v (columns G)) (changed old n [])) else all tt
      | None => all tt
      end.

  (** The bound rows of the loose variables, and the rows with these numbers. *)
  Definition suspects (n : node) (ks : list Z) : list suspect :=
    flat_map (fun v => flat_map (fun e => as_list (bound_row v e true) ++ as_list (bound_row v e false))
                                (as_list (lookup v (layout G))))
             (keys_where (fun _ _ => true) (loose (last_move n)) [])
    ++ flat_map (fun k => as_list (option_map (pair k) (lookup k (other_rows G)))) ks.

  (** All rows but these are safe. *)
  Definition covers (n : node) (ks : list Z) : Prop := every (fun k r => In k ks \/ safe n r = true) (other_rows G).

  Variable w : world.
  Hypothesis Possible : possible G w.

  (** If none of these rows is violated, the opponent has kept its bounds and its rows. *)
  Definition exhausts (n : node) (rows : list suspect) : Prop :=
    (forall k r, In (k, r) rows -> rhs r <= evaluate (lhs r) (along G w n)) -> lawful G w n.

  Lemma changed_keeps v old : forall new found, In v found -> In v (changed old new found).
  Proof.
    induction old as [|a old IH jump _]; intros [|b new ?] found I; cbn; auto.
    destruct (_ =? _)%Z; auto using keys_where_keeps.
  Qed.

  Lemma grown_depth n : grown G w n -> (0 <= depth_of n)%Z.
  Proof. induction n as [|m parent IH jump _]; [easy|]. intros (_ & _ & ?%IH & ? & _). unfold depth_of in *; cbn; lia. Qed.

  Lemma unchanged v d old : forall new found, grown G w old -> grown G w new -> depth_of old = depth_of new ->
    ~ In v (changed old new found) -> value_under old v d = value_under new v d.
  Proof.
    induction old as [|a old IH j _]; intros [|b new k] found A B D N; [easy|..].
    1: destruct B as (_ & _ & ?%grown_depth & ? & _); unfold depth_of in *; cbn in D; lia.
    1: destruct A as (_ & _ & ?%grown_depth & ? & _); unfold depth_of in *; cbn in D; lia.
    destruct A as (AtA & _ & A & La & Ja & _), B as (AtB & _ & B & Lb & Jb & _). change (level a = level b) in D; cbn in N, AtA, AtB.
    destruct (Z.eqb_spec (number a) (number b)); [congruence|]. unfold value_under. rewrite !ancestor_step, <- D by easy.
    destruct (level a <=? d)%Z; [|eapply IH; eauto; lia]. apply NNPP; intros Differ; apply N, changed_keeps; cbn in Differ.
    unfold value_in at 1 in Differ. destruct (lookup v (values a)) as [x|] eqn:X.
    - apply (keys_where_finds _ _ _ _ _ X). destruct x, (value_in b v); try easy. cbn.
      destruct (same c c0) eqn:S; [now apply same_spec in S as -> | easy].
    - unfold value_in in Differ; destruct (lookup v (values b)) eqn:Y; [|easy].
      apply keys_where_keeps, (keys_where_finds _ _ _ _ _ Y). unfold has; now rewrite X.
  Qed.

  Lemma doubtful_covers last n : grown G w n -> (forall old ks, last = Some (old, ks) -> grown G w old /\ covers old ks) ->
    covers n (doubtful last n).
  Proof.
    intros N Last k r K. destruct (safe n r) eqn:S; [now right | left]. apply filter_In; split; [|now rewrite K, S].
    assert (In k (distinct Z.compare (keys_where (fun _ _ => true) (other_rows G) [])))
      by now apply (in_distinct _ Z.compare_eq), (keys_where_finds _ _ _ _ _ K).
    destruct last as [[old ks]|]; [|easy]. destruct (Z.eqb_spec (depth_of old) (depth_of n)) as [D|]; [|easy].
    destruct (Last _ _ eq_refl) as [O C]. apply (in_unions _ Z.compare_eq). cbn [concat]. rewrite <- flat_map_concat_map.
    apply in_or_app. destruct (C k r K) as [|Safe]; [now left | right]. apply NNPP; intros Out.
    unfold safe, implied in *. rewrite (extreme_ext _ (box old)) in S; [congruence|]. intros v a I.
    unfold box; rewrite D. destruct (lookup v _) as [e|]; [|easy]. rewrite (unchanged v (depth e) old n []); auto.
    intros V; apply Out, in_flat_map. exists v; split; [easy|].
    apply (in_columns _ _ (winning _ _ Possible) k r K), in_or_app; left; apply (in_map fst _ _ I).
  Qed.

  Lemma safe_sound n r : grown G w n -> safe n r = true -> rhs r <= evaluate (lhs r) (along G w n).
  Proof.
    unfold safe, evaluate; intros N H; tests. rewrite H1; cbn [sum]; rewrite Rplus_0_r.
    eapply implied_spec; [|eassumption]. intros v; unfold box, along.
    destruct (lookup v _) as [e|] eqn:V; [|apply allowed_unbounded]. rewrite (responds _ _ Possible _ v e V).
    destruct (copied e) eqn:C; [now apply (answer_allowed _ _ (winning _ _ Possible))|].
    destruct (Z.leb_spec (depth e) (depth_of n)); [|apply allowed_unbounded]. now apply (value_under_describes G w).
  Qed.

  Lemma bound_rows_sound v e (p : play) : (integer (dom e) = true -> whole (p v)) ->
    (forall up k r, bound_row v e up = Some (k, r) -> rhs r <= evaluate (lhs r) p) -> allowed (dom e) (p v).
  Proof.
    intros W H. split; [easy|]. split; intros b B; [specialize (H true) | specialize (H false)];
      unfold bound_row in H; rewrite B in H; specialize (H _ _ eq_refl);
      match type of H with context [whole_row ?s ?f b] => destruct (whole_row_spec s f b) as (k & K & S) end;
      specialize (S p); unfold evaluate at 2 in S; cbn [sum linear products] in S; autorewrite with real in S; nra.
  Qed.

  Theorem suspects_exhaust n ks : grown G w n -> covers n ks -> exhausts n (suspects n ks).
  Proof.
    intros N C H. split.
    - intros v e V O. destruct (grown_kept _ _ _ N v e V O) as [W A]. unfold has in A.
      destruct (lookup v (loose _)) eqn:L; [|auto]. rewrite <- (respond_opponent G w Possible _ v e V O) in W |- *.
      apply bound_rows_sound; [easy|]. intros up k r B. apply (H k), in_or_app; left. apply in_flat_map. exists v.
      split; [now apply (keys_where_finds _ _ _ _ _ L)|]. rewrite V; cbn [as_list flat_map]. rewrite !in_app_iff.
      destruct up; rewrite B; cbn; auto.
    - intros k r K. destruct (C k r K); [|now apply safe_sound]. apply (H k), in_or_app; right.
      apply in_flat_map; exists k. rewrite K; cbn; auto.
  Qed.
End Suspects.
