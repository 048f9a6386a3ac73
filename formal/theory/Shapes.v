(** * The refuted player's part of an opponent's row is the same under all paths of constants, up to its copies.
    So it is measured once, and a path need only substitute the rest. *)

From Equips Require Export Substitution.

(** The row holds exactly if its own part reaches this number, if the path makes the rest constant. *)
Definition demanded (names : table entry) (n : node) (s : shape) (r : row) : option Q :=
  match substitute names n (theirs s) (- rhs r) with Ok ([], c) => Some (ceiling (- c)) | _ => None end.

(** The node that owns the copy of the last variable in the own part. *)
Definition owner_of (s : shape) (n : node) : Z := number (last_move (ancestor (last_depth s) n)).

Section Shapes.
  Variables (G : setting) (w : world) (k : Z) (r : row) (s : shape).
  Hypotheses (Possible : possible G w) (Row : lookup k (other_rows G) = Some r)
    (Shape : lookup k (shapes G) = Some s).

  Lemma shape_found : shape_of (layout G) r = Some s.
  Proof. destruct (shapes_fit _ _ (winning _ _ Possible) _ _ Shape) as (? & ? & ?); congruence. Qed.

  Lemma shape_splits p : evaluate (lhs r) p = sum p (mine s) + sum p (theirs s).
  Proof.
    pose proof shape_found as S; unfold shape_of in S.
    destruct (_ && _) eqn:T; [destruct (extreme _ _ _ _)|]; try easy.
    injection S as <-; tests. unfold evaluate; rewrite H2; cbn [mine theirs sum]; clear.
    induction (linear _) as [|[v a] f IH]; cbn [filter sum fst]; [lra|].
    destruct (is_copied _ v); cbn [negb sum]; lra.
  Qed.

  Lemma theirs_mentioned : incl (theirs s) (linear (lhs r)).
  Proof.
    pose proof shape_found as S; unfold shape_of in S. destruct (_ && _); [destruct (extreme _ _ _ _)|]; try easy.
    injection S as <-. apply incl_filter.
  Qed.

  Lemma mine_bounded n : whole (sum (along G w n) (mine s)) /\ lowest s <= sum (along G w n) (mine s).
  Proof.
    assert (B : forall v, allowed (copied_domain (layout G) v) (along G w n v)).
    { intros v; unfold copied_domain.
      destruct (lookup v _) as [e|] eqn:V; [apply (layout_sound G w Possible) in V|];
        [destruct (copied e); [apply V|]|]; apply allowed_unbounded. }
    pose proof shape_found as S; unfold shape_of in S.
    destruct (_ && _) eqn:T; [destruct (extreme _ _ _ _) eqn:L|]; try easy.
    injection S as <-; tests.
    split; [eapply is_integer_spec; [intros v; apply B | easy] | eapply least_spec; eauto].
  Qed.

  Lemma mine_owned n :
    grown G w n -> sum (along G w (node_at w (owner_of s n))) (mine s) = sum (along G w n) (mine s).
  Proof.
    intros [N A]%(ancestor_grown G w (last_depth s)). unfold owner_of; rewrite (grown_at G w _ N).
    apply sum_ext; intros v a I.
    assert (exists e, lookup v (layout G) = Some e /\ copied e = true /\ (depth e <= last_depth s)%Z) as
      (e & V & C & D).
    { clear N A. pose proof shape_found as S; unfold shape_of in S.
      destruct (_ && _); [destruct (extreme _ _ _ _)|]; try easy.
      injection S as <-; cbn [mine last_depth] in *. pose proof I as [_ C]%filter_In.
      unfold is_copied in C; cbn [fst] in C.
      destruct (lookup v _) as [e|] eqn:V; [exists e; repeat split; [easy|] | easy].
      clear Shape; induction (filter _ _) as [|t f IH]; [easy|]. cbn [fold_right].
      destruct I as [->|I%IH]; [cbn [fst]; rewrite V; cbn|]; lia. }
    apply (layout_sound G w Possible) in V. rewrite C in V. apply V. intros u x U O ?. apply (A u x); auto; lia.
  Qed.

  Lemma demanded_sound names n (b : Q) : names_sound G w names -> grown G w n -> demanded names n s r = Some b ->
    rhs r <= evaluate (lhs r) (along G w n) <-> b <= sum (along G w n) (mine s).
  Proof.
    unfold demanded; intros Names N. destruct (substitute _ _ _ _) as [[[|] c]|] eqn:S; intros [= <-].
    apply (substitute_sound _ _ G w) in S; [|easy..]. rewrite shape_splits, ceiling_spec by apply mine_bounded.
    cbn [sum] in S; autorewrite with real in *; lra.
  Qed.
End Shapes.
