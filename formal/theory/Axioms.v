(** * The axioms about rows, and the names of variables. *)

From Equips Require Export Paths Indicators.

(** [NAME@N] or [#dK@N], [#R@N], and [#guard@N]. *)
Inductive reference := Named (v node : Z) | IndicatorOf (r : label) (leaf : Z) | GuardOf (leaf : Z).

Section Axioms.
  Variables (G : setting) (names : table entry) (t : tree).
  Notation domains := (domain_of names).

  (** [row R N]. Unless a bound was [tightened] since, each row that is kept with a leaf can be violated. *)
  Definition row_axiom (tightened : bool) (k leaf : Z) : result line :=
    need d <- lookup k (own_rows G) or "there is no such row, or it needs a fallback";
    do (n, rows) <- leaf_named t leaf;
    do l <- read names n (owed d) (strictly d);
    if conditional d then
      if existsb (fun s => negb tightened || breakable G names n s) rows
      then guarded domains l (Guard (number (last_move n)))
      else Ok (cleared l)
    else
      require forallb (fun v => negb (has v (loose (last_move n)))) (mentioned (lhs (owed d)))
        or "the row mentions a variable that may leave its bounds";
      Ok (cleared l).

  (** The row as it reads under a leaf, and its indicator. *)
  Definition violation (r : label) (leaf : Z) (known : indicators) : result (condition * (Z * indicators)) :=
    do found <- labelled G r;
    do (n, _) <- leaf_named t leaf;
    do c <- condition_under names n found;
    do made <- indicator (key_of G names n r c) known;
    Ok (c, made).

  (** The indicator is the opposite of a definition of the row. *)
  Definition violated (r : label) (leaf : Z) (known : indicators) : result (line * indicators) :=
    do (c, (k, known)) <- violation r leaf known; do l <- if_false domains c (Indicator k) true; Ok (l, known).

  (** [sole R N]: no other row can be violated, so this one is. *)
  Definition sole (r : label) (leaf : Z) : result line :=
    require against_forall G or "this axiom belongs to 'refute forall'";
    do found <- labelled G r;
    do (n, rows) <- leaf_named t leaf;
    require forallb (fun k => same_label k r || negb (breakable G names n k)) rows
      or "another row can be violated too";
    do c <- condition_under names n found;
    Ok (opposite c).

  (** [#R@N], which is substituted only the first time that it is named. *)
  Definition indicator_named (r : label) (leaf : Z) (known : indicators) : result (Z * indicators) :=
    let here := default Empty (lookup leaf (aliases known)) in
    match lookup (label_code r) here with
    | Some k => Ok (k, known)
    | None =>
      do (_, (k, known)) <- violation r leaf known;
      Ok (k, {| keys := keys known; count := count known;
                aliases := add leaf (add (label_code r) k here) (aliases known) |})
    end.

  (** The variable that a reference names. The rules that take one are sound for every variable. *)
  Definition resolve (x : reference) (known : indicators) : result (var * indicators) :=
    match x with
    | Named v k =>
      need e <- lookup v names or "a name is not known";
      do n <- node_named t k;
      require (depth e =? depth_of n)%Z or "the node is not of the variable's depth";
      require copied e || has k (opened t) or "the variable is the opponent's and has no copies";
      Ok (if copied e then Copy v k else Open v, known)
    | IndicatorOf r leaf => do (k, known) <- indicator_named r leaf known; Ok (Indicator k, known)
    | GuardOf leaf =>
      require negb (against_forall G) or "guards belong to 'refute exists'";
      do _ <- leaf_named t leaf; Ok (Guard leaf, known)
    end.

  (** The variables of several references, in front of [found]. *)
  Fixpoint resolve_all (xs : list reference) (found : list var) (known : indicators) :
    result (list var * indicators) :=
    match xs with
    | [] => Ok (found, known)
    | x :: rest => do (y, known) <- resolve x known; resolve_all rest (y :: found) known
    end.

  Lemma violation_extends r leaf known c k known' :
    violation r leaf known = Ok (c, (k, known')) -> extends known known'.
  Proof. unfold violation; intros H; accepted H. eauto using indicator_extends. Qed.

  Lemma violated_extends r leaf known l known' : violated r leaf known = Ok (l, known') -> extends known known'.
  Proof. unfold violated; intros H; accepted H. eauto using violation_extends. Qed.

  Lemma resolve_extends x known y known' : resolve x known = Ok (y, known') -> extends known known'.
  Proof.
    destruct x; cbn [resolve]; intros H; accepted H; try easy. unfold indicator_named in E.
    destruct (lookup _ (default _ _)); accepted E; [easy|]. exact (violation_extends _ _ _ _ _ _ E0).
  Qed.

  Lemma resolve_all_extends xs : forall found known found' known',
    resolve_all xs found known = Ok (found', known') -> extends known known'.
  Proof.
    induction xs as [|x xs IH]; cbn [resolve_all]; intros found known found' known' H; accepted H; [easy|].
    apply IH in H; apply resolve_extends in E. unfold extends in *; auto.
  Qed.

  Variable w : world.
  Hypotheses (Possible : possible G w) (Names : names_sound G w names) (Tree : tree_sound G w t).

  Theorem row_axiom_sound tightened k leaf l : row_axiom tightened k leaf = Ok l -> holds (worth G w) l.
  Proof.
    unfold row_axiom; intros H; accepted H. apply (leaf_named_sound G w) in E0 as [N X]; [|easy].
    apply (read_sound _ _ G w) in E2; [|easy..]. pose proof (winning _ _ Possible) as Wins.
    pose proof (own_declared _ _ Wins _ _ E) as D. pose proof (answer_owes _ _ Wins (moves G w n) _ _ E) as Owes.
    assert (Lawful : lawful G w n -> holds (worth G w) a0).
    { intros L. apply E2. rewrite evaluate_answer; auto using lawful_answer. apply L. }
    cbn beta in Owes. destruct (conditional d); [destruct (existsb _ _) eqn:B|]; accepted H;
      try apply holds_cleared.
    - apply (guarded_sound _ _ (worth_bounded G w Possible _ Names) _ _ (~ lawful G w n)) in H; [easy | | tauto].
      cbn [worth]; now rewrite (grown_at G w n N).
    - apply Lawful, X. intros j r I L. apply (existsb_false _ _ _ B), orb_false_iff in I as [_ I].
      eauto using unbreakable.
    - tests. apply E2. rewrite (evaluate_ext _ _ (answer w (moves G w n))); [now apply Owes|].
      intros v I. apply (respond_answer G); auto. intros e V C. apply (grown_kept _ _ _ N v e V C).
      now apply negb_true_iff, E0.
  Qed.

  Theorem violated_sound r leaf known l known' :
    violated r leaf known = Ok (l, known') -> within (keys known') (all_indicators w) -> holds (worth G w) l.
  Proof.
    unfold violated, violation; intros H W. destruct (labelled G r) as [found|] eqn:Row; [|easy].
    destruct (leaf_named t leaf) as [[n rows]|] eqn:L; [apply (leaf_named_sound G w) in L as [N _]|]; try easy.
    destruct (condition_under _ _ _) as [c|] eqn:C; [apply (condition_under_sound _ _ G w) in C|]; try easy.
    destruct (indicator _ _) as [[k made]|] eqn:I; accepted H; [|easy].
    eapply (if_false_sound _ _ (worth_bounded G w Possible _ Names) _ _ _ true); eauto using condition_indicated.
  Qed.

  Theorem sole_sound r leaf l : sole r leaf = Ok l -> holds (worth G w) l.
  Proof.
    unfold sole; intros H. destruct (against_forall G) eqn:U, (labelled G r) as [found|] eqn:Row; try easy.
    destruct (leaf_named t leaf) as [[n rows]|] eqn:L; [apply (leaf_named_sound G w) in L as [N X]|]; try easy.
    accepted H; tests.
    apply (condition_under_sound _ _ G w) in E0; [|easy..]. apply (opposite_sound _ _ _ E0). intros Holds.
    apply (answer_violates _ _ (winning _ _ Possible) U (moves G w n)), lawful_answer, X; [easy|].
    intros k row [->%same_label_spec|B%negb_true_iff]%E%orb_true_iff L; [congruence | eauto using unbreakable].
  Qed.
End Axioms.
