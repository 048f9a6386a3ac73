(** * The opponent's rows that a complete path may violate, in time that follows the change from the last path. *)

From Equips Require Export Shapes.

(** The row that a label names. *)
Definition labelled (G : setting) (r : label) : result row :=
  match r with
  | Numbered k => need found <- lookup k (other_rows G) or "there is no such row"; Ok found
  | BoundRow v up =>
    need e <- lookup v (layout G) or "a name is not known";
    require negb (copied e) or "only the opponent's variables have bound rows";
    need b <- (if up then lower (dom e) else upper (dom e)) or "a missing bound has no row";
    Ok (whole_row (if up then 1 else -1) {| linear := [(v, 1%Q)]; products := [] |} b)
  end.

(** Whether both are the same number. *)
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

Section Suspects.
  Variable G : setting.

  (** A domain that holds the value of [v] in the play along [n]. *)
  Definition box (n : node) (v : Z) : domain :=
    match lookup v (layout G) with
    | Some e =>
      if copied e then dom e
      else if (depth e <=? depth_of n)%Z then span_of (value_under n v (depth e)) else unbounded
    | None => unbounded
    end.

  (** Whether row [k], which is [r], holds in the whole box. *)
  Definition safe (n : node) (k : Z) (r : row) : bool :=
    match lookup k (shapes G) with
    | Some s => implied (box n) (theirs s) (qsub (rhs r) (lowest s))
    | None => is_empty (products (lhs r)) && implied (box n) (linear (lhs r)) (rhs r)
    end.

  (** The numbers of the rows that are not safe under [n]. With the answer for a [last] node, only those rows and
      the rows of changed variables are tested. *)
  Definition doubtful (last : option (node * list Z)) (n : node) : list Z :=
    let all _ := distinct Z.compare (keys_where (fun _ _ => true) (other_rows G) []) in
    filter (fun k => match lookup k (other_rows G) with Some r => negb (safe n k r) | None => false end)
      match last with
      | Some (old, ks) =>
        if (depth_of old =? depth_of n)%Z
        then unions Z.compare (ks :: map (fun v => listed v (columns G)) (changed old n []))
        else all tt
      | None => all tt
      end.

  (** The bound rows of the loose variables, and the rows with these numbers. *)
  Definition suspects (n : node) (ks : list Z) : list label :=
    filter (fun r => if labelled G r then true else false)
           (flat_map (fun v => [BoundRow v true; BoundRow v false])
                     (keys_where (fun _ _ => true) (loose (last_move n)) []))
    ++ map Numbered ks.

  (** All rows but these are safe. *)
  Definition covers (n : node) (ks : list Z) : Prop :=
    every (fun k r => In k ks \/ safe n k r = true) (other_rows G).

  Variable w : world.
  Hypothesis Possible : possible G w.

  (** If none of these rows is violated, the opponent has kept its bounds and its rows. *)
  Definition exhausts (n : node) (rows : list label) : Prop :=
    (forall k r, In k rows -> labelled G k = Ok r -> rhs r <= evaluate (lhs r) (along G w n)) -> lawful G w n.

  Lemma changed_keeps v old : forall new found, In v found -> In v (changed old new found).
  Proof.
    induction old as [|a old IH jump _]; intros [|b new ?] found I; cbn; auto.
    destruct (_ =? _)%Z; auto using keys_where_keeps.
  Qed.

  Lemma grown_depth n : grown G w n -> (0 <= depth_of n)%Z.
  Proof.
    induction n as [|m parent IH jump _]; [easy|]. intros (_ & _ & ?%IH & ? & _). unfold depth_of in *; cbn; lia.
  Qed.

  Lemma unchanged v d old : forall new found, grown G w old -> grown G w new -> depth_of old = depth_of new ->
    ~ In v (changed old new found) -> value_under old v d = value_under new v d.
  Proof.
    induction old as [|a old IH j _]; intros [|b new k] found A B D N; [easy|..].
    1: destruct B as (_ & _ & ?%grown_depth & ? & _); unfold depth_of in *; cbn in D; lia.
    1: destruct A as (_ & _ & ?%grown_depth & ? & _); unfold depth_of in *; cbn in D; lia.
    destruct A as (AtA & _ & A & La & Ja & _), B as (AtB & _ & B & Lb & Jb & _).
    change (level a = level b) in D; cbn in N, AtA, AtB.
    destruct (Z.eqb_spec (number a) (number b)); [congruence|]. unfold value_under.
    rewrite !ancestor_step, <- D by easy.
    destruct (level a <=? d)%Z; [|eapply IH; eauto; lia].
    apply NNPP; intros Differ; apply N, changed_keeps; cbn in Differ.
    unfold value_in at 1 in Differ. destruct (lookup v (values a)) as [x|] eqn:X.
    - apply (keys_where_finds _ _ _ _ _ X). destruct x, (value_in b v); try easy. cbn.
      destruct (same c c0) eqn:S; [now apply same_spec in S as -> | easy].
    - unfold value_in in Differ; destruct (lookup v (values b)) eqn:Y; [|easy].
      apply keys_where_keeps, (keys_where_finds _ _ _ _ _ Y). unfold has; now rewrite X.
  Qed.

  Lemma doubtful_covers last n :
    grown G w n -> (forall old ks, last = Some (old, ks) -> grown G w old /\ covers old ks) ->
    covers n (doubtful last n).
  Proof.
    intros N Last k r K. destruct (safe n k r) eqn:S; [now right | left].
    apply filter_In; split; [|now rewrite K, S].
    assert (In k (distinct Z.compare (keys_where (fun _ _ => true) (other_rows G) [])))
      by now apply (in_distinct _ Z.compare_eq), (keys_where_finds _ _ _ _ _ K).
    destruct last as [[old ks]|]; [|easy]. destruct (Z.eqb_spec (depth_of old) (depth_of n)) as [D|]; [|easy].
    destruct (Last _ _ eq_refl) as [O C]. apply (in_unions _ Z.compare_eq). cbn [concat].
    rewrite <- flat_map_concat_map.
    apply in_or_app. destruct (C k r K) as [|Safe]; [now left | right]. apply NNPP; intros Out.
    assert (Same : forall v a, In (v, a) (linear (lhs r)) -> box n v = box old v).
    { intros v a I. unfold box; rewrite D. destruct (lookup v _) as [e|]; [|easy].
      rewrite (unchanged v (depth e) old n []); auto.
      intros V; apply Out, in_flat_map. exists v; split; [easy|].
      apply (in_columns _ _ (winning _ _ Possible) k r K), in_or_app; left; apply (in_map fst _ _ I). }
    unfold safe, implied in *.
    destruct (lookup k (shapes G)) eqn:Shape; rewrite (extreme_ext _ (box old)) in S; try congruence; [|easy].
    intros v a I%(theirs_mentioned G w k r); eauto.
  Qed.

  Lemma box_sound n v : grown G w n -> allowed (box n v) (along G w n v).
  Proof.
    unfold box, along; intros N. destruct (lookup v _) as [e|] eqn:V; [|apply allowed_unbounded].
    rewrite (responds _ _ Possible _ v e V).
    destruct (copied e) eqn:C; [now apply (answer_allowed _ _ (winning _ _ Possible))|].
    destruct (Z.leb_spec (depth e) (depth_of n)); [|apply allowed_unbounded]. now apply (value_under_describes G w).
  Qed.

  Lemma safe_sound n k r :
    grown G w n -> lookup k (other_rows G) = Some r -> safe n k r = true -> rhs r <= evaluate (lhs r) (along G w n).
  Proof.
    unfold safe; intros N K H. pose proof (implied_spec _ _ (fun v => box_sound n v N)) as Implied.
    destruct (lookup k (shapes G)) as [s|] eqn:S.
    - apply Implied in H; rewrite Q2R_qsub in H. rewrite (shape_splits G w k r s) by easy.
      destruct (mine_bounded G w k r s Possible K S n); lra.
    - tests. apply Implied in H0. unfold evaluate; rewrite H1; cbn [sum]; lra.
  Qed.

  Lemma bound_rows_sound v e (p : play) :
    lookup v (layout G) = Some e -> copied e = false -> (integer (dom e) = true -> whole (p v)) ->
    (forall up r, labelled G (BoundRow v up) = Ok r -> rhs r <= evaluate (lhs r) p) -> allowed (dom e) (p v).
  Proof.
    intros V C W H. cbn [labelled] in H; rewrite V, C in H; cbn [negb] in H. split; [easy|].
    split; intros b B; [specialize (H true) | specialize (H false)]; rewrite B in H; specialize (H _ eq_refl);
      match type of H with context [whole_row ?s ?f b] => destruct (whole_row_spec s f b) as (k & K & S) end;
      specialize (S p); unfold evaluate at 2 in S; cbn [sum linear products] in S; autorewrite with real in S; nra.
  Qed.

  Theorem suspects_exhaust n ks : grown G w n -> covers n ks -> exhausts n (suspects n ks).
  Proof.
    intros N C H. split.
    - intros v e V O. destruct (grown_kept _ _ _ N v e V O) as [W A]. unfold has in A.
      destruct (lookup v (loose _)) eqn:L; [|auto]. rewrite <- (respond_opponent G w Possible _ v e V O) in W |- *.
      apply bound_rows_sound; [easy..|]. intros up r B. apply (H (BoundRow v up)); [|easy].
      apply in_or_app; left. apply filter_In; split; [|now rewrite B]. apply in_flat_map. exists v.
      split; [now apply (keys_where_finds _ _ _ _ _ L) | destruct up; cbn; auto].
    - intros k r K. destruct (C k r K); [|eauto using safe_sound].
      apply (H (Numbered k)); [apply in_or_app; auto using in_map | cbn; now rewrite K].
  Qed.
End Suspects.
