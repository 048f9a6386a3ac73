(** * A new node: constant, reacting or open values for one block of the opponent. *)

From Equips Require Export Substitution.

(** What a statement gives a variable. *)
Inductive choice := Fix (c : Q) | React (f : plain) (c : Q) | Free.

(** Whether the bounds of [outer] follow from those of [inner]. *)
Definition encloses (outer inner : domain) : bool :=
  match lower outer with Some l => default false (option_map (qle l) (lower inner)) | None => true end &&
  match upper outer with Some u => default false (option_map (fun x => qle x u) (upper inner)) | None => true end.

Section Moves.
  Variables (G : setting) (names : table entry) (may_leave : bool) (parent : node).

  (** The domain of a plain name. *)
  Definition named_domain (v : Z) : domain := default unbounded (option_map dom (lookup v names)).

  (** The value of [v], and whether it is loose. *)
  Definition realize (v : Z) (e : entry) (x : choice) : result (value * bool) :=
    match x with
    | Fix c => require admits (dom e) c or "a value is outside its variable's domain"; Ok (Constant c, false)
    | Free => Ok (Varying None [(Open v, 1%Q)] 0 (dom e), false)
    | React f c =>
      require negb (integer (dom e)) || is_whole c && is_integer named_domain f
        or "the expression of an integer variable may be fractional";
      do (image, offset) <- substitute names parent f c;
      let reach down := extreme (domain_of names) down image offset in
      let span := {| integer := false; lower := reach true; upper := reach false |} in
      require may_leave || encloses (dom e) span or "an expression can leave its variable's bounds";
      Ok (if is_empty image then Constant offset else Varying (Some (f, c)) image offset span,
          negb (encloses (dom e) span))
    end.

  (** Adds each value to [found], and each loose variable to [leaving]. *)
  Fixpoint assign (choices : list (Z * choice)) (found : table value) (leaving : table unit) :
    result (table value * table unit) :=
    match choices with
    | [] => Ok (found, leaving)
    | (v, x) :: rest =>
      need e <- lookup v (layout G) or "a name is not known";
      require negb (copied e) && (depth e =? depth_of parent + 1)%Z
        or "a variable is not among those that this move sets";
      do (y, leaves) <- realize v e x;
      assign rest (add v y found) (if leaves then add v tt leaving else leaving)
    end.

  (** The child of [parent] with the number [k]. *)
  Definition grow (k : Z) (choices : list (Z * choice)) : result node :=
    let d := (depth_of parent + 1)%Z in
    require (d <=? height G)%Z or "the parent is complete, so no move can follow it";
    do (found, leaving) <- assign choices Empty (loose (last_move parent));
    require forallb (fun v => has v found) (listed d (never_zero G)) or "a variable that is not listed cannot be 0";
    Ok (child {| number := k; level := d; values := found; loose := leaving |} parent).

  (** The choices of an open node. *)
  Definition all_free : list (Z * choice) := map (fun v => (v, Free)) (listed (depth_of parent + 1) (blocks G)).

  Variable w : world.
  Hypotheses (Possible : possible G w) (Names : names_sound G w names) (Grown : grown G w parent).
  Notation meaning := (meaning w (moves G w parent)).

  Lemma encloses_sound outer inner r :
    encloses outer inner = true -> allowed inner r -> (integer outer = true -> whole r) -> allowed outer r.
  Proof.
    intros [A B]%andb_true_iff (_ & L & U) W. repeat split; [easy | intros b E; rewrite E in * ..].
    - destruct (lower inner); [apply qle_true in A; specialize (L _ eq_refl); lra | easy].
    - destruct (upper inner); [apply qle_true in B; specialize (U _ eq_refl); lra | easy].
  Qed.

  Lemma named_whole v : integer (named_domain v) = true -> whole (along G w parent v).
  Proof.
    unfold named_domain. destruct (lookup v names) as [e|] eqn:V; [apply Names in V; cbn | easy].
    destruct (copied e) eqn:C; [apply V|]. unfold along; rewrite (respond_opponent G w Possible _ _ _ V C).
    apply (proj1 (grown_kept _ _ _ Grown v e V C)).
  Qed.

  Lemma realize_sound v e x y leaves :
    lookup v (layout G) = Some e -> copied e = false -> realize v e x = Ok (y, leaves) ->
    describes G w y (meaning v y) /\ kept e leaves (meaning v y).
  Proof.
    intros V C H; destruct x; cbn [realize] in H; accepted H.
    - apply admits_spec in E. split; [split; [now apply allowed_only | easy] | split; [apply E | easy]].
    - rename f0 into image, q into offset. apply (substitute_sound _ _ G w) in E0; [|easy..].
      set (span := {| integer := false |}) in *. set (y := if is_empty image then _ else _).
      assert (M : meaning v y = sum (worth G w) image + offset) by
        (subst y; destruct image; cbn in *; unfold along in *; lra).
      assert (S : allowed span (meaning v y)).
      { rewrite M; repeat split; [easy | intros b B; eapply extreme_spec in B; [|now apply (worth_bounded G w)] ..];
          cbn in B; lra. }
      assert (W : integer (dom e) = true -> whole (meaning v y)).
      { intros I; rewrite I in E; apply andb_true_iff in E as []. rewrite M, E0.
        eauto using is_integer_spec, named_whole. }
      split; [|split; [easy | intros; tests; eauto using encloses_sound]].
      subst y; now destruct image.
    - pose proof (opens_proper _ _ Possible v e V C) as A.
      split; [split; [easy | cbn; autorewrite with real; lra] | split; [apply A | easy]].
  Qed.

  (** The invariant of [assign]. *)
  Definition assigned (found : table value) (leaving : table unit) : Prop :=
    (forall v, has v leaving = false -> has v (loose (last_move parent)) = false) /\
    opponents G (fun v e => forall y, lookup v found = Some y ->
      describes G w y (meaning v y) /\ kept e (has v leaving) (meaning v y)).

  Lemma assign_sound choices : forall found leaving found' leaving',
    assign choices found leaving = Ok (found', leaving') -> assigned found leaving -> assigned found' leaving'.
  Proof.
    induction choices as [|[v x] rest IH]; cbn [assign]; intros found leaving found' leaving' H [Old A]; accepted H;
      [easy|].
    apply (IH _ _ _ _ H); tests. apply realize_sound in E1 as [D [W K]]; [|easy..].
    assert (Less : forall u, has u (if b then add v tt leaving else leaving) = false ->
      has u leaving = false /\ (u = v -> b = false)).
    { intros u; destruct b; [|easy]. unfold has; rewrite lookup_add. now destruct (Z.eqb_spec u v). }
    split; [intros u []%Less; auto|]. intros u e' U C y. rewrite lookup_add. destruct (Z.eqb_spec u v) as [->|].
    - intros [= <-]. replace e' with e by congruence. do 2 (split; [easy|]). intros []%Less; auto.
    - intros (? & ? & ?)%(A u e' U C). do 2 (split; [easy|]). intros []%Less; auto.
  Qed.

  Theorem grow_sound k choices n : grow k choices = Ok n -> node_at w k = n -> grown G w n.
  Proof.
    unfold grow; intros H At; accepted H. rename t into found, t0 into leaving.
    apply assign_sound in E0 as [Old A]; [|easy]. rewrite forallb_forall in E2.
    set (m := {| number := k |}) in *.
    assert (New : opponents G (fun v e => depth e = level m -> let y := value_in m v in
                               describes G w y (meaning v y) /\ kept e (has v leaving) (meaning v y))).
    { intros v e V C D. unfold value_in; cbn [values m]. destruct (lookup v found) eqn:F; [now apply (A v e)|].
      destruct (in_never_zero _ _ (winning _ _ Possible) v e V C) as [Z|I].
      - split; [split; [now apply allowed_only | easy] | split; [apply Z | easy]].
      - rewrite D in I; apply E2 in I. unfold has in I; now rewrite F in I. }
    split; [easy|]. split; [|split; [easy | split; [easy | split; [now apply (ancestor_leads G w)|]]]];
      intros v e V C; cbn [child moves last_move]; rewrite (set_at_depth _ _ _ _ V C);
      destruct (Z.eqb_spec (depth e) (level m)); try easy; try (intros; now apply (New v e)).
    destruct (grown_kept _ _ _ Grown v e V C); split; auto.
  Qed.

  Lemma assign_free vs : forall found leaving found' leaving',
    assign (map (fun v => (v, Free)) vs) found leaving = Ok (found', leaving') ->
    forall v, In v vs \/ meaning v (default (Constant 0) (lookup v found)) = opens w v ->
    meaning v (default (Constant 0) (lookup v found')) = opens w v.
  Proof.
    induction vs as [|u vs IH]; cbn [map assign realize In]; intros found leaving found' leaving' H v I; accepted H;
      [tauto|].
    apply (IH _ _ _ _ H). rewrite lookup_add. destruct (Z.eqb_spec v u); [now right | intuition congruence].
  Qed.

  (** The open path plays the open values. *)
  Lemma grow_free k n :
    grow k all_free = Ok n -> (forall v, moves G w parent v = opens w v) -> forall v, moves G w n v = opens w v.
  Proof.
    unfold grow; intros H P v; accepted H. cbn [child moves level]. destruct (set_at _ _ _) eqn:S; [|easy].
    apply (assign_free _ _ _ _ _ E0); left. unfold set_at in S. destruct (lookup v _) as [e|] eqn:V; [tests|easy].
    rewrite <- H0. now apply (in_blocks _ _ (winning _ _ Possible)).
  Qed.
End Moves.
