(** * A lemma is a line over the open path. It holds for all open values, so it holds in every play. *)

From Coq Require Import FunctionalExtensionality Wf_nat.
From Equips Require Export Paths Definitions.

(** The domain with one more bound, of which the tighter counts. *)
Definition tighten (d : domain) (up : bool) (b : Q) : domain :=
  if up then {| integer := integer d; upper := upper d;
                lower := Some match lower d with Some l => if qle l b then b else l | None => b end |}
  else {| integer := integer d; lower := lower d;
          upper := Some match upper d with Some u => if qle b u then b else u | None => b end |}.

Section Lemmas.
  Variables (G : setting) (names : table entry) (defs : definitions) (t : tree).

  (** A term of a lemma, without its node. *)
  Definition plain_term '((x, a) : var * Q) : result (Z * Q) :=
    match x with
    | Copy v k => require has k (opened t) or "the line is no lemma: a copy is not on the open path"; Ok (v, a)
    | Open v =>
      require negb (default true (option_map copied (lookup v (layout G)))) or "the line is no lemma"; Ok (v, a)
    | _ => Rejected "the line is no lemma: it has an indicator or a guard"
    end.

  (** The terms of a lemma, over plain names. *)
  Definition plain_terms (l : line) : result plain := each plain_term (terms l).

  (** Rejects if a name of [f] is loose, or a definition that rests on one. The definitions in [seen] have
      passed. *)
  Fixpoint steady (leaving : table unit) (fuel : nat) : plain -> table unit -> result (table unit) :=
    fix each_name f seen :=
      match f with
      | [] => Ok seen
      | (v, _) :: rest =>
        if has v (layout G) then
          require negb (has v leaving) or "the lemma depends on a variable that may leave its bounds";
          each_name rest seen
        else if has v seen then each_name rest seen
        else match fuel, lookup v (inequalities defs) with
             | S fuel, Some (g, _) => do seen <- steady leaving fuel g seen; each_name rest (add v tt seen)
             | _, _ => Rejected "a name is not known"
             end
      end.

  (** The lemma [l], whose plain terms are [f], under a node. *)
  Definition use (l : line) (f : plain) (n : node) : result line :=
    do _ <- match loose (last_move n) with
            | Empty => Ok Empty
            | leaving => steady leaving (how_many defs) f Empty
            end;
    do (g, c) <- substitute names n f (- bound l);
    Ok (cleared (Line g (- c) (strict l))).

  (** The names, with the lemma in force as a bound. *)
  Definition impose (may_be_strict : bool) (l : line) (f : plain) : result (table entry) :=
    match f, strict l && negb may_be_strict with
    | [(v, a)], false =>
      let up := is_positive a in
      let k := Qnum (if up then a else - a) in
      need stated <- lookup v (layout G) or "a definition takes no bound";
      need e <- lookup v names or "a name is not known";
      require copied stated && copied e or "the variable is not one of the refuted player's";
      require negb (is_some (if up then lower (dom stated) else upper (dom stated)))
        or "the instance already bounds the variable on that side";
      require is_whole a && (0 <? k)%Z or "the coefficient is not whole";
      let least := if integer (dom e) then rounded false (bound l) k else qmul (bound l) (1 # Z.to_pos k) in
      Ok (add v {| dom := tighten (dom e) up (if up then least else - least); depth := depth e;
                   copied := true |} names)
    | _, _ => Rejected "the line is not a bound of one variable"
    end.

  Lemma impose_definable answer s l f names' :
    impose s l f = Ok names' -> definable G answer names defs -> definable G answer names' defs.
  Proof. unfold impose; intros H; accepted H. apply definable_add. Qed.

  Variable w : world.
  Hypotheses (Possible : possible G w) (Names : names_sound G w names).

  Lemma plain_terms_sound l f :
    plain_terms l = Ok f -> tree_sound G w t -> sum (worth G w) (terms l) = sum (respond w (opens w)) f.
  Proof.
    intros H%each_spec T. induction H as [|[x a] b ? ? H _ IH]; [easy|]. cbn [sum]; rewrite IH.
    destruct x as [v k|v| |]; cbn [plain_term] in H; try easy; accepted H; cbn [sum worth played]; do 2 f_equal.
    - unfold has in E; destruct (lookup k _) eqn:K; [|easy]. unfold along; f_equal.
      apply functional_extensionality, (opened_general _ _ _ T _ _ K).
    - destruct (lookup v _) eqn:V; [cbn in E; tests | easy]. symmetry; eauto using respond_opponent.
  Qed.

  (** The lemma holds against all moves within the bounds. *)
  Definition always (l : line) (f : plain) : Prop :=
    forall o, proper G o -> reaches (strict l) (sum (respond w o) f) (bound l).

  Lemma tighten_sound d (up : bool) (b : Q) x :
    allowed d x -> (if up then b <= x else x <= b) -> allowed (tighten d up b) x.
  Proof.
    intros (W & L & U) B. destruct up; repeat split; auto; intros c [= <-];
      [destruct (lower d) | destruct (upper d)]; try destruct (qle _ _); auto.
  Qed.

  Lemma answer_proper o : proper G (answer w o).
  Proof. intros v e V _. now apply (answer_allowed _ _ (winning _ _ Possible)). Qed.

  (** The strategy answers moves that leave their bounds as it does some that keep them. *)
  Lemma respond_proper o v e :
    lookup v (layout G) = Some e -> copied e = true -> respond w (answer w o) v = respond w o v.
  Proof.
    intros V C. pose proof (winning _ _ Possible) as Wins. rewrite !(responds _ _ Possible _ v e V), C.
    apply (answer_causal _ _ Wins _ _ v e V C). intros u x U O _.
    rewrite (answer_fits _ _ Wins _ u x U O). now apply fit_allowed, answer_proper.
  Qed.

  Section Use.
    Variable n : node.
    Hypotheses (Grown : grown G w n) (Obeys : obeys (respond w) defs).

    (** The name has the same value if the strategy's reading of the opponent's moves takes their place. *)
    Definition unmoved (v : Z) : Prop := respond w (answer w (moves G w n)) v = along G w n v.

    Lemma answer_kept v e :
      lookup v (layout G) = Some e -> copied e = false -> has v (loose (last_move n)) = false ->
      answer w (moves G w n) v = moves G w n v.
    Proof.
      intros V C L. rewrite (answer_fits _ _ (winning _ _ Possible) _ v e V C).
      now apply fit_allowed, (grown_kept _ _ _ Grown v e V C).
    Qed.

    Lemma variable_unmoved v : has v (layout G) = true -> has v (loose (last_move n)) = false -> unmoved v.
    Proof.
      unfold has at 1, unmoved, along. destruct (lookup v _) as [e|] eqn:V; [intros _ L|easy].
      destruct (copied e) eqn:C; [eauto using respond_proper|].
      rewrite !(respond_opponent G w Possible _ _ _ V C). eauto using answer_kept.
    Qed.

    Lemma steady_sound fuel : forall f seen seen', steady (loose (last_move n)) fuel f seen = Ok seen' ->
      every (fun v _ => unmoved v) seen -> every (fun v _ => unmoved v) seen' /\ forall v a, In (v, a) f ->
        unmoved v.
    Proof.
      induction fuel as [fuel Deeper] using lt_wf_ind.
      induction f as [|[v a] f IH]; intros seen seen' H S; [destruct fuel; now injection H as <-|].
      enough (unmoved v /\ exists more, steady (loose (last_move n)) fuel f more = Ok seen' /\
        every (fun v _ => unmoved v) more)
        as (? & more & Rest & More) by (destruct (IH _ _ Rest More); split; [easy | intros u b [[= <- _]|]; eauto]).
      destruct fuel; cbn [steady] in H;
        (destruct (has v (layout G)) eqn:V; [accepted H; tests; eauto using variable_unmoved|]);
        unfold has at 1 in H; destruct (lookup v seen) eqn:Seen; cbn [is_some] in H; eauto; [easy|].
      accepted H. apply Deeper in E1 as [S' Parts]; [|lia|easy].
      enough (unmoved v) by eauto 6 using every_add. unfold unmoved, along in *.
      now rewrite !(Obeys _ _ E), (sum_ext _ _ _ Parts).
    Qed.

    Lemma all_unmoved v e : loose (last_move n) = Empty -> lookup v names = Some e -> unmoved v.
    Proof.
      intros L V%Names. destruct (copied e);
        [apply V; intros u x U C _; apply (answer_kept _ _ U C) | apply variable_unmoved];
        unfold has; now rewrite ?L, ?V.
    Qed.

    (** The open moves take the strategy's reading of the path's values. *)
    Theorem use_sound l f l' : use l f n = Ok l' -> always l f -> holds (worth G w) l'.
    Proof.
      unfold use; intros H A; accepted H. specialize (A _ (answer_proper (moves G w n))).
      rewrite (sum_ext _ (along G w n)) in A.
      - apply (substitute_sound _ _ G w) in E0; [|easy..]. apply holds_cleared. as_reals.
        destruct (strict l); cbn [reaches] in *; lra.
      - destruct (loose _) eqn:L; [|rewrite <- L in E; now apply steady_sound in E].
        intros v k [e V]%(collect_known _ _ _ _ _ _ _ E0). now apply (all_unmoved v e).
    Qed.
  End Use.

  Theorem impose_sound s l f names' : impose s l f = Ok names' -> always l f -> names_sound G w names'.
  Proof.
    unfold impose, always; intros H A. destruct f as [|[v a] [|]], (strict l && negb s); try easy.
    set (k := Qnum _) in H. accepted H; tests. apply every_add; [cbn [copied dom depth] | easy].
    apply Names in E0; rewrite H2 in E0. destruct E0 as [Allowed Causal]; split; [intros o | easy].
    specialize (A _ (answer_proper o)). apply reaches_weakly in A; cbn [sum] in A.
    rewrite (respond_proper _ _ _ E H1) in A.
    apply tighten_sound; [easy|]. set (x := respond w o v) in *. set (least := if integer _ then _ else _).
    assert (L : forall y, (integer (dom e0) = true -> whole y) -> bound l <= IZR k * y -> least <= y).
    { intros y W B; subst least. destruct (integer _); [apply rounded_sound; auto|].
      rewrite Q2R_qmul. unfold Q2R at 2; cbn [Qnum Qden]. rewrite Z2Pos.id by easy. apply IZR_lt in H0.
      apply (Rmult_le_reg_l (IZR k)); [easy|]. field_simplify; lra. }
    clearbody least. rewrite (is_whole_spec _ H) in A. pose proof (proj1 (Allowed o)) as W; fold x in W.
    subst k; destruct (is_positive a); [apply L; [easy | lra]|]. cbn [Qnum Qopp] in L. autorewrite with real in *.
    enough (least <= -1 * x) by lra. apply L; [auto | lra].
  Qed.
End Lemmas.
