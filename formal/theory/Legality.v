(** * Witnesses and fallbacks: when a universal winner can also satisfy the universal rows in every play. *)

From Equips Require Export Games.

(** The value that [NAME=VALUE ...] gives a name. *)
Definition given_by (values : table Q) (n : Z) : Q := default 0%Q (lookup n values).

(** Whether the universal player moves next. *)
Definition starts_universal (vs : list variable) : bool := match vs with v :: _ => is_universal v | [] => false end.

(** The value of a form at rational values. *)
Fixpoint qsum {X} (f : X -> Q) (terms : form X) : Q :=
  match terms with [] => 0%Q | (x, a) :: rest => qadd (qmul a (f x)) (qsum f rest) end.

(** Whether a row holds at rational values. *)
Definition holds_at (f : Z -> Q) (r : row) : bool :=
  qle (rhs r) (qadd (qsum f (linear (lhs r))) (qsum (fun '(x, u) => qmul (f x) (f u)) (products (lhs r)))).

(** The variables that some row mentions. *)
Definition mentions (rows : list row) : table unit :=
  table_of (map (fun n => (n, tt)) (flat_map (fun r => mentioned (lhs r)) rows)).

(** Whether one of these variables is existential, and among those that the universal rows mention. *)
Definition any_late (seen : table unit) (vs : list variable) : bool :=
  existsb (fun v => negb (is_universal v) && has (name v) seen) vs.

(** Whether a universal row mentions an existential variable. *)
Definition decision_dependent (game : instance) : bool :=
  any_late (mentions (universal_rows game)) (variables game).

(** The variable, with both bounds at its value. *)
Definition pinned (f : Z -> Q) (v : variable) : variable :=
  {| name := name v; owner := owner v;
     range := {| integer := integer (range v); lower := Some (f (name v)); upper := Some (f (name v)) |} |}.

Section Tests.
  Variables (rows : list row) (all : table variable) (f : Z -> Q).

  (** The fallback for the later universal variables, and the bounds for all others. *)
  Definition fallen_back (later : table variable) (n : Z) : domain :=
    if default false (option_map is_universal (lookup n later)) then only (f n)
    else default unbounded (option_map range (lookup n all)).

  (** Whether the row holds with the fallback, whatever else was and will be played. *)
  Definition always_holds (later : table variable) (r : row) : bool :=
    is_empty (products (lhs r)) && implied (fallen_back later) (linear (lhs r)) (rhs r).

  (** Each later variable of the row is universal, and has the fallback at the bound that is best for the row. *)
  Definition at_best (later : table variable) (r : row) : bool :=
    is_empty (products (lhs r)) &&
    forallb (fun '(n, a) => match lookup n later with
      | Some v => is_universal v &&
        default false (option_map (same (f n)) (if is_positive a then upper (range v) else lower (range v)))
      | None => true end) (linear (lhs r)).

  (** The test at the start of the game. *)
  Definition safe_start (vs : list variable) : bool := forallb (always_holds (index vs)) rows.

  (** The test at the end of each universal block that a late variable follows. *)
  Fixpoint safe_points (seen : table unit) (vs : list variable) : bool :=
    match vs with
    | [] => true
    | v :: rest =>
      if is_universal v && negb (starts_universal rest) then
        negb (any_late seen rest) ||
        (let later := index rest in forallb (fun r => always_holds later r || at_best later r) rows)
        && safe_points seen rest
      else safe_points seen rest
    end.
End Tests.

(** Each variable that [needs] a value has one in its domain. *)
Definition all_admit (f : Z -> Q) (needs : variable -> bool) (vs : list variable) : bool :=
  forallb (fun v => negb (needs v) || admits (range v) (f (name v))) vs.

(** [witness]: a point of a fixed uncertainty set. *)
Definition check_witness (game : instance) (values : table Q) : result unit :=
  let (vs, f) := (variables game, given_by values) in
  require negb (decision_dependent game)
    or "a universal row mentions an existential variable, so there is no witness";
  require forallb (fun v => is_universal v || negb (has (name v) values)) vs or "an existential variable is listed";
  require all_admit f is_universal vs or "a value is outside its variable's domain";
  require safe_start (universal_rows game) (index vs) f vs or "the witness violates a universal row";
  Ok tt.

(** Case (ii): the values solve the existential rows, and later moves do not touch the universal ones. *)
Definition solves (game : instance) (f : Z -> Q) : bool :=
  let known := index (variables game) in
  all_admit f (fun _ => true) (variables game) &&
  forallb (fun r => holds_at f r && forallb (fun n => has n known) (mentioned (lhs r))) (existential_rows game).

(** The variables with the first block fixed, if the fallback is valid. *)
Definition check_fallback (game : instance) (values : table Q) : result (list variable) :=
  let (first, rest) := opening (variables game) in
  let (rows, f) := (universal_rows game, given_by values) in
  let (fixed, seen) := (map (pinned f) first ++ rest, mentions rows) in
  require all_admit f (fun _ => true) first && all_admit f (fun v => is_universal v || has (name v) values) rest
    or "a value is outside its variable's domain";
  require safe_start rows (index fixed) f rest && safe_points rows (index fixed) f seen rest
          || negb (is_empty first) && negb (any_late seen rest) && solves game f
    or "the fallback does not always satisfy the universal rows, and case (ii) does not hold";
  Ok fixed.

(** The play after these variables have taken the values of [f]. *)
Definition fill (f : Z -> Q) (vs : list variable) (p : play) : play :=
  fold_left (fun p v => set p v (f (name v))) vs p.

Lemma all_admit_spec (f : Z -> Q) needs vs v :
  all_admit f needs vs = true -> In v vs -> needs v = true -> allowed (range v) (f (name v)).
Proof. unfold all_admit; intros H I N; tests. specialize (H v I); rewrite N in H. now apply admits_spec. Qed.

Lemma holds_at_spec f r : holds_at f r = true -> rhs r <= evaluate (lhs r) (fun n => f n).
Proof.
  assert (S : forall X (g : X -> Q) t, Q2R (qsum g t) = sum (fun x => g x) t).
  { induction t as [|[x a] t IH]; cbn; autorewrite with real; congruence. }
  intros H%qle_true. rewrite Q2R_qadd, !S in H. unfold evaluate.
  erewrite (sum_ext _ _ (products _)); [exact H|]. intros [x u] ? _; now rewrite Q2R_qmul.
Qed.

Lemma not_late rows vs v r : any_late (mentions rows) vs = false ->
  In v vs -> In r rows -> In (name v) (mentioned (lhs r)) -> is_universal v = true.
Proof.
  intros L V I M. apply (existsb_false _ _ v) in L; [cbn beta in L|easy]. destruct (is_universal v); [easy|].
  destruct (table_of_has (map (fun n => (n,
    tt)) (flat_map (fun r => mentioned (lhs r)) rows)) (name v) tt) as [? F].
  - apply (in_map (fun n => (n, tt))), in_flat_map; eauto.
  - unfold has, mentions in L; now rewrite F in L.
Qed.

Lemma fill_completes (f : Z -> Q) vs : (forall v, In v vs -> allowed (range v) (f (name v))) ->
  forall p, completes vs p (fill f vs p).
Proof. induction vs as [|v vs IH]; cbn; intros A p; [easy|]. exists (f (name v)); split; [|apply IH]; auto. Qed.

Lemma fill_value (f : Z -> Q) vs n : forall p : play, In n (map name vs) \/ p n = f n -> fill f vs p n = f n.
Proof.
  induction vs as [|v vs IH]; cbn; intros p H; [tauto|]. apply IH. unfold set.
  destruct (Z.eqb_spec n (name v)) as [->|]; intuition congruence.
Qed.

Lemma allowed_pinned f v x : allowed (range (pinned f v)) x -> x = f (name v).
Proof. intros (_ & L & U). specialize (L _ eq_refl); specialize (U _ eq_refl); lra. Qed.

Section Soundness.
  Variables (game : instance) (goal : play -> Prop).
  Notation E := (existential_rows game).
  Notation U := (universal_rows game).

  (** The universal player can satisfy the universal rows from here. *)
  Definition finishes (later : list variable) (p : play) : Prop := forces Universal (satisfies U) later p.

  (** What a universal winner with a witness or a fallback forces. *)
  Definition legally_thwarted (q : play) : Prop := satisfies U q /\ thwarted game goal q.

  Section Points.
    Variable all : list variable.

    (** However the play goes on, each variable ends within its domain. *)
    Definition inside (later : list variable) (p : play) : Prop :=
      forall q, completes later p q -> forall v, In v all -> allowed (range v) (q (name v)).

    (** After each legal universal block, the universal player can finish. *)
    Fixpoint resumable (vs : list variable) : Prop :=
      match vs with
      | [] => True
      | v :: rest => resumable rest /\
        (is_universal v = true -> starts_universal rest = false ->
         forall p, inside rest p -> solvable U rest p -> finishes rest p)
      end.

    Lemma finishes_unsolvable later p :
      ~ solvable E later p -> finishes later p -> forces Universal legally_thwarted later p.
    Proof. intros S F. apply (forces_weaken _ _ _ _ _ F). split; eauto using unsolvable_thwarted. Qed.

    (** The winner follows the strategy while the opponent moves legally, and then finishes. *)
    Lemma legal_winner later : resumable later -> forall p, inside later p -> ~ wins game goal later p ->
      (starts_universal later = false -> finishes later p) -> forces Universal legally_thwarted later p.
    Proof.
      induction later as [|v rest IH]; intros Res p In L F.
      { split; [now apply F | cbn in L; unfold thwarted; tauto]. }
      assert (In' : forall x, allowed (range v) x -> inside rest (set p v x)) by
        (intros x A q C; apply In; cbn; eauto).
      destruct Res as [Res Point]. unfold finishes in F; cbn in *. unfold is_universal in *; destruct (owner v).
      - intros x A. specialize (F eq_refl x A).
        destruct (classic (solvable E rest (set p v x))); [apply IH; eauto 6 | now apply finishes_unsolvable].
      - apply not_all_ex_not in L as (x & [[A S] L]%imply_to_and). exists x; split; auto.
    Qed.

    (** With no late variable left, the universal player plays a solution. *)
    Lemma finishes_early later p :
      distinct_names later -> any_late (mentions U) later = false -> solvable U later p -> finishes later p.
    Proof.
      intros D L (s & C & S)%solvable_completes. apply (forces_by s); eauto using completes_allowed.
      intros q C' Same r I. rewrite (evaluate_ext _ q s); [auto|]. intros n M.
      destruct (classic (In n (map name later))) as [(v & <- & V)%in_map_iff|N]; [eauto using not_late|].
      now rewrite (completes_outside _ _ _ N _ C), (completes_outside _ _ _ N _ C').
    Qed.

    Lemma resumable_early vs : distinct_names vs -> any_late (mentions U) vs = false -> resumable vs.
    Proof.
      induction vs as [|v rest IH]; [easy|]. intros [_ D]%NoDup_cons_iff [_ L]%orb_false_iff.
      split; auto using finishes_early.
    Qed.

    Variable f : Z -> Q.

    (** The later universal variables have the fallback's values. *)
    Definition falls_back (later : list variable) (q : play) : Prop :=
      forall v, In v later -> is_universal v = true -> q (name v) = f (name v).

    (** The fallback's values are moves that the universal player can make. *)
    Definition usable (later : list variable) : Prop :=
      forall v, In v later -> is_universal v = true -> allowed (range v) (f (name v)).

    Lemma always_holds_sound later p q r : always_holds (index all) f (index later) r = true ->
      inside later p -> completes later p q -> falls_back later q -> rhs r <= evaluate (lhs r) q.
    Proof.
      unfold always_holds, evaluate; intros H In C F; tests. rewrite H1; cbn [sum]; rewrite Rplus_0_r.
      eapply implied_spec; [|eassumption]. intros n; unfold fallen_back.
      destruct (default false _) eqn:B.
      - destruct (lookup n (index later)) as [v|] eqn:V; [|easy]. apply index_in in V as [V <-].
        now apply allowed_only, F.
      - destruct (lookup n (index all)) as [v|] eqn:V; [|apply allowed_unbounded]. apply index_in in V as [V <-].
        now apply In.
    Qed.

    Lemma at_best_sound later p q s r : at_best f (index later) r = true -> distinct_names later ->
      completes later p q -> completes later p s -> falls_back later q -> evaluate (lhs r) s <= evaluate (lhs r) q.
    Proof.
      unfold at_best, evaluate; intros [H B]%andb_true_iff D Cq Cs F. destruct (products _); [clear H|easy].
      induction (linear (lhs r)) as [|[n a] t IH]; cbn in *; [lra|]. apply andb_true_iff in B as [B T%IH].
      enough (a * s n <= a * q n) by lra. destruct (lookup n (index later)) as [v|] eqn:V.
      - apply index_in in V as [V <-]. tests. rewrite (F v) by easy.
        destruct (completes_allowed _ _ _ D V _ Cs) as (_ & Lo & Up), (is_positive_spec a);
          [destruct (upper _); [specialize (Up _ eq_refl)|easy] | destruct (lower _);
            [specialize (Lo _ eq_refl)|easy]];
          rewrite (same_spec _ _ H0); nra.
      - apply index_none in V. rewrite (completes_outside _ _ _ V _ Cq), (completes_outside _ _ _ V _ Cs); lra.
    Qed.

    Lemma safe_start_sound later p :
      safe_start U (index all) f later = true -> distinct_names later -> usable later -> inside later p ->
        finishes later p.
    Proof.
      unfold safe_start; intros; tests. apply (forces_by (fun n => f n)); auto.
      intros q C F r I; eauto using always_holds_sound.
    Qed.

    Lemma safe_points_sound vs :
      safe_points U (index all) f (mentions U) vs = true -> distinct_names vs -> usable vs -> resumable vs.
    Proof.
      induction vs as [|v rest IH]; [easy|]. cbn [safe_points resumable]. intros H [_ D]%NoDup_cons_iff A.
      assert (A' : usable rest) by (intros w I; apply A; now right).
      destruct (is_universal v), (starts_universal rest); cbn [andb negb] in H; try (split; [auto | easy]).
      destruct (any_late _ rest) eqn:L; [|split; auto using resumable_early, finishes_early].
      cbn [negb orb] in H; tests. split; [auto|]. intros _ _ p In (s & Cs & S)%solvable_completes.
      apply (forces_by (fun n => f n)); auto. intros q C F r I.
      destruct (proj1 (orb_true_iff _ _) (H r I)); [eauto using always_holds_sound|].
      eapply Rle_trans; [apply S, I | eauto using at_best_sound].
    Qed.
  End Points.

  Hypothesis distinct : distinct_names (variables game).

  Lemma inside_start vs p : distinct_names vs -> inside vs vs p.
  Proof. intros D q C v I; eauto using completes_allowed. Qed.

  Lemma witness_sound values p : check_witness game values = Ok tt -> finishes (variables game) p.
  Proof.
    unfold check_witness; intros H; accepted H.
    eapply safe_start_sound; eauto using inside_start. intros v; now apply all_admit_spec.
  Qed.

  (** A fixed uncertainty set that is not empty needs no fallback. *)
  Theorem fixed_uncertainty p : decision_dependent game = false -> finishes (variables game) p ->
    ~ wins game goal (variables game) p -> forces Universal legally_thwarted (variables game) p.
  Proof. intros. apply (legal_winner (variables game)); auto using resumable_early, inside_start. Qed.

  (** How the game from the start relates to the game after a first block with the values of [f]. *)
  Lemma after_opening (f : Z -> Q) first rest : Forall (fun v => owner v = Existential) first ->
    (forall v, In v first -> allowed (range v) (f (name v))) -> forall p, let p' := fill f first p in
    (solvable E rest p' -> wins game goal rest p' ->
      solvable E (first ++ rest) p /\ wins game goal (first ++ rest) p) /\
    (forall q, completes rest p' q -> completes (map (pinned f) first ++ rest) p q) /\
    (forall W, forces Universal W rest p' -> forces Universal W (map (pinned f) first ++ rest) p).
  Proof.
    induction 1 as [|v first V _ IH]; intros A p; [cbn; auto|].
    destruct (IH (fun w I => A w (or_intror I)) (set p v (f (name v)))) as (Win & Complete & Force).
    specialize (A v (or_introl eq_refl)). cbn -[allowed]; unfold is_universal; cbn -[allowed]; rewrite V.
    split; [|split].
    - intros S W; destruct (Win S W); split; exists (f (name v)); auto.
    - intros q C; exists (f (name v)); split; [|now apply Complete]. split; [apply A | split; intros ? [= <-]; lra].
    - intros W F x ->%(allowed_pinned f v). now apply Force.
  Qed.

  Lemma solves_sound f first rest p :
    solves game f = true -> variables game = first ++ rest -> solvable E rest (fill f first p).
  Proof.
    unfold solves; intros [A H]%andb_true_iff V; tests. apply solvable_completes.
    exists (fill f rest (fill f first p)). split.
    - apply fill_completes; intros v I. apply (all_admit_spec _ _ _ _ A); [rewrite V; auto with datatypes | easy].
    - intros r I%H; tests. rewrite (evaluate_ext _ _ (fun n => f n)); [now apply holds_at_spec|]. intros n M%H1.
      unfold fill; rewrite <- fold_left_app, <- V. apply fill_value; left.
      unfold has in M; destruct (lookup n _) eqn:F; [|easy]. apply index_in in F as [? <-]. now apply in_map.
  Qed.

  Theorem fallback_sound values fixed p : check_fallback game values = Ok fixed ->
    ~ wins game goal (variables game) p -> forces Universal legally_thwarted fixed p.
  Proof.
    unfold check_fallback; intros H L. set (f := given_by values) in H; accepted H.
    rename l into first, l0 into rest.
    apply opening_spec in E as (V & First & Head). apply andb_true_iff in E0 as [A A'].
    destruct (after_opening f first rest First (fun v I => all_admit_spec _ _ _ _ A I eq_refl) p) as
      (Win & Complete & Force).
    rewrite V in L. pose proof distinct as D; unfold distinct_names in D; rewrite V, map_app in D.
    assert (Dr : distinct_names rest) by (clear - D; induction first; [easy | inversion D; auto]).
    assert (In : inside (map (pinned f) first ++ rest) rest (fill f first p)).
    { intros q C%Complete. eapply inside_start; [|eassumption]. unfold distinct_names; now rewrite map_app, map_map.
      }
    assert (Us : usable f rest) by (intros v I T; apply (all_admit_spec _ _ _ _ A' I); now rewrite T).
    apply Force. apply orb_true_iff in E1 as [|]; tests.
    - assert (F : finishes rest (fill f first p)) by eauto using safe_start_sound.
      destruct (classic (solvable (existential_rows game) rest (fill f first p))); [|now apply finishes_unsolvable].
      eapply legal_winner; eauto using safe_points_sound; tauto.
    - pose proof (solves_sound f first rest p H0 V) as S.
      eapply legal_winner; eauto using resumable_early; [tauto|].
      destruct rest; [intros _; apply NNPP | cbn; congruence]. unfold finishes; cbn in *; tauto.
  Qed.
End Soundness.
