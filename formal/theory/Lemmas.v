(** * A lemma is a line over the open path. It holds for all open values, so it holds in every play. *)

From Coq Require Import FunctionalExtensionality.
From Equips Require Export Paths Definitions.

(** The domain with one more bound, of which the tighter counts. *)
Definition tighten (d : domain) (up : bool) (b : Q) : domain :=
  if up then {| integer := integer d; upper := upper d;
                lower := Some match lower d with Some l => if qle l b then b else l | None => b end |}
  else {| integer := integer d; lower := lower d;
          upper := Some match upper d with Some u => if qle b u then b else u | None => b end |}.

Section Lemmas.
  Variables (G : setting) (names : table entry) (t : tree).

  Definition plain_term '((x, a) : var * Q) : result (Z * Q) :=
    match x with
    | Copy v k => require has k (opened t) or "the line is no lemma: a copy is not on the open path"; Ok (v, a)
    | Open v => require negb (default true (option_map copied (lookup v (layout G)))) or "the line is no lemma"; Ok (v, a)
    | _ => Rejected "the line is no lemma: it has an indicator or a guard"
    end.

  (** The terms of a lemma, over plain names. *)
  Definition plain_terms (l : line) : result plain := each plain_term (terms l).

  (** The lemma [l], whose plain terms are [f], under a node. *)
  Definition use (l : line) (f : plain) (n : node) : result line :=
    do d <- form_depth names f;
    require (d <=? depth_of n)%Z or "the lemma is deeper than the node";
    let n := ancestor d n in
    require (if loose (last_move n) then true else false) or "a move on the path may leave its bounds";
    do (g, c) <- substitute names n f (- bound l);
    Ok (cleared (Line g (- c) (strict l))).

  (** The names, with the lemma in force as a bound. *)
  Definition impose (l : line) (f : plain) : result (table entry) :=
    match f, strict l with
    | [(v, a)], false =>
      let up := is_positive a in
      let k := Qnum (if up then a else - a) in
      need stated <- lookup v (layout G) or "a definition takes no bound";
      need e <- lookup v names or "a name is not known";
      require copied stated && copied e or "the variable is not one of the refuted player's";
      require negb (is_some (if up then lower (dom stated) else upper (dom stated))) or "the instance already bounds the variable on that side";
      require is_whole a && (0 <? k)%Z or "the coefficient is not whole";
      let least := if integer (dom e) then rounded false (bound l) k else qmul (bound l) (1 # Z.to_pos k) in
      Ok (add v {| dom := tighten (dom e) up (if up then least else - least); depth := depth e; copied := true |} names)
    | _, _ => Rejected "the line is not a bound of one variable"
    end.

  Lemma impose_definable answer defs l f names' :
    impose l f = Ok names' -> definable G answer names defs -> definable G answer names' defs.
  Proof. unfold impose; intros H; accepted H. apply definable_add. Qed.

  Variable w : world.
  Hypotheses (Possible : possible G w) (Names : names_sound G w names).

  Lemma plain_terms_sound l f : plain_terms l = Ok f -> tree_sound G w t -> sum (worth G w) (terms l) = sum (respond w (opens w)) f.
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

  Theorem use_sound l f n l' : use l f n = Ok l' -> always l f -> grown G w n -> holds (worth G w) l'.
  Proof.
    unfold use; intros H A N; accepted H. apply (ancestor_grown G w a) in N as [N _].
    apply (substitute_sound _ _ G w) in E2; [|easy..]. apply holds_cleared.
    assert (P : proper G (moves G w (ancestor a n))).
    { intros v e V C. apply (grown_kept _ _ _ N v e V C). now destruct (loose _). }
    apply A in P. unfold along in *; as_reals. destruct (strict l); cbn [reaches] in *; lra.
  Qed.

  Lemma tighten_sound d (up : bool) (b : Q) x : allowed d x -> (if up then b <= x else x <= b) -> allowed (tighten d up b) x.
  Proof.
    intros (W & L & U) B. destruct up; repeat split; auto; intros c [= <-];
      [destruct (lower d) | destruct (upper d)]; try destruct (qle _ _); auto.
  Qed.

  Lemma answer_proper o : proper G (answer w o).
  Proof. intros v e V _. now apply (answer_allowed _ _ (winning _ _ Possible)). Qed.

  (** The strategy answers moves that leave their bounds as it does some that keep them. *)
  Lemma respond_proper o v e : lookup v (layout G) = Some e -> copied e = true -> respond w (answer w o) v = respond w o v.
  Proof.
    intros V C. pose proof (winning _ _ Possible) as Wins. rewrite !(responds _ _ Possible _ v e V), C.
    apply (answer_causal _ _ Wins _ _ v e V C). intros u x U O _.
    rewrite (answer_fits _ _ Wins _ u x U O). now apply fit_allowed, answer_proper.
  Qed.

  Theorem impose_sound l f names' : impose l f = Ok names' -> always l f -> names_sound G w names'.
  Proof.
    unfold impose, always; intros H A. destruct f as [|[v a] [|]], (strict l); try easy.
    set (k := Qnum _) in H. accepted H; tests. apply every_add; [cbn [copied dom depth] | easy].
    apply Names in E0; rewrite H2 in E0. destruct E0 as [Allowed Causal]; split; [intros o | easy].
    specialize (A _ (answer_proper o)); cbn [sum reaches] in A. rewrite (respond_proper _ _ _ E H1) in A.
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
