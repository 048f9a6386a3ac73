(** * A substituted inequality, and the lines that tie a 0/1 variable to its truth. *)

From Equips Require Export Rules.

(** [side >= threshold], with whole coefficients. If it is [integral], the threshold is whole too. *)
Record condition := { side : form var; threshold : Q; integral : bool }.

(** The inequality holds at these values. *)
Definition is_met (value : var -> R) (c : condition) : Prop := threshold c <= sum value (side c).

Section Conditions.
  Variable dom : var -> domain.

  (** Both sides times the least common denominator of the coefficients. *)
  Definition scaled (l : line) : line := times (inject_Z (common_denominator (terms l) 1)) l.

  (** The condition [f >= b]: scaled, and rounded up if its left side is an integer. *)
  Definition condition_of (f : form var) (b : Q) : condition :=
    let l := scaled (Line f b false) in
    let whole := is_integer dom (terms l) in
    {| side := terms l; threshold := if whole then ceiling (bound l) else bound l; integral := whole |}.

  (** Whether the bounds leave room for a violation. *)
  Definition can_fail (c : condition) : bool := negb (implied dom (side c) (threshold c)).

  (** L, which an axiom needs to be finite. *)
  Definition least (f : form var) : result Q :=
    need e <- extreme dom true f 0 or "the axiom needs the least value of its left side, and a bound is missing";
    Ok e.

  (** U, likewise. *)
  Definition greatest (f : form var) : result Q :=
    need e <- extreme dom false f 0
      or "the axiom needs the greatest value of its left side, and a bound is missing";
    Ok e.

  (** With [d] at 1 this is the condition; at 0 the bounds imply it. *)
  Definition if_true (c : condition) (d : var) : result line :=
    do low <- least (side c);
    Ok (cleared (Line (with_term (side c) d (- positive_part (qsub (threshold c) low))) low false)).

  (** With [d] at 0, or at 1 if [negated], this is the condition's opposite. At the other the bounds imply it. *)
  Definition if_false (c : condition) (d : var) (negated : bool) : result line :=
    do high <- greatest (side c);
    let excess := positive_part (qsub high (if integral c then qsub (threshold c) 1 else threshold c)) in
    let relief := if integral c then excess else qadd excess 1 in
    let b := if integral c then qsub excess high else (- threshold c)%Q in
    Ok (cleared (Line (with_term (scale (-1) (side c)) d (if negated then - relief else relief))
                      (if negated then qsub b relief else b) (negb (integral c)))).

  (** The condition fails. That needs no bound. *)
  Definition opposite (c : condition) : line :=
    cleared (Line (scale (-1) (side c))
                  (if integral c then qsub 1 (threshold c) else - threshold c) (negb (integral c))).

  (** With the guard at 0 this is the line; at 1 the bounds imply it. *)
  Definition guarded (l : line) (guard : var) : result line :=
    let l := scaled l in
    do low <- least (terms l);
    let relief := qadd (positive_part (qsub (bound l) low)) (if strict l then 1 else 0) in
    Ok (cleared (Line (with_term (terms l) guard relief) (bound l) (strict l))).

  Variable value : var -> R.
  Hypothesis bounded : forall x, allowed (dom x) (value x).

  (** The condition says what [P] does, and is as integral as it claims. *)
  Definition expresses (c : condition) (P : Prop) : Prop :=
    (is_met value c <-> P) /\ (integral c = true -> whole (sum value (side c)) /\ whole (threshold c)).

  Lemma holds_scaled l : holds value (scaled l) <-> holds value l.
  Proof.
    pose proof (common_denominator_positive (terms l) 1 eq_refl). unfold scaled, times; as_reals.
    destruct (strict l); cbn; split; nra.
  Qed.

  Lemma condition_of_spec f (b : Q) P : (b <= sum value f <-> P) -> expresses (condition_of f b) P.
  Proof.
    intros E. pose proof (holds_scaled (Line f b false)) as S. unfold expresses, condition_of, is_met. rewrite <- E.
    cbn [side threshold integral]. destruct (is_integer _ _) eqn:I; [|easy].
    apply (integer_whole _ _ bounded) in I. rewrite ceiling_spec; auto using ceiling_whole.
  Qed.

  Lemma cannot_fail c : can_fail c = false -> is_met value c.
  Proof. unfold can_fail; intros; tests. now apply (implied_spec dom). Qed.

  Lemma least_sound f (e : Q) : least f = Ok e -> e <= sum value f.
  Proof. unfold least; intros H; accepted H. now apply (least_spec dom). Qed.

  Lemma greatest_sound f (e : Q) : greatest f = Ok e -> sum value f <= e.
  Proof. unfold greatest; intros H; accepted H. now apply (greatest_spec dom). Qed.

  Lemma if_true_sound c P d l : expresses c P -> value d = truth P -> if_true c d = Ok l -> holds value l.
  Proof.
    unfold if_true; intros [M _] D H; accepted H. apply least_sound in E. apply holds_cleared.
    pose proof (positive_part_spec (qsub (threshold c) a)). unfold is_met in M. as_reals. rewrite D.
    destruct (truth_spec P) as [[T%M ->]|[_ ->]]; lra.
  Qed.

  Lemma if_false_sound c P d (negated : bool) l :
    expresses c P -> value d = (if negated then 1 - truth P else truth P) -> if_false c d negated = Ok l ->
      holds value l.
  Proof.
    unfold if_false; intros [M W] D H; accepted H. apply greatest_sound in E. apply holds_cleared.
    set (excess := qsub a _). pose proof (positive_part_spec excess). set (p := positive_part _) in *; clearbody p.
    subst excess. unfold is_met in M. as_reals. rewrite D.
    destruct (truth_spec P) as [[_ ->]|[T ->]]; [|rewrite <- M in T; apply Rnot_le_lt in T];
      (destruct (integral c); [destruct (W eq_refl); try (apply whole_gap in T; [|easy..])|]);
      destruct negated; cbn; autorewrite with real in *; lra.
  Qed.

  Lemma opposite_sound c P : expresses c P -> ~ P -> holds value (opposite c).
  Proof.
    intros [<- W] N%Rnot_le_lt. apply holds_cleared. as_reals.
    destruct (integral c); [apply whole_gap in N; [|now apply W..]|]; cbn; autorewrite with real; lra.
  Qed.

  Lemma guarded_sound l guard P l' :
    value guard = truth P -> (~ P -> holds value l) -> guarded l guard = Ok l' -> holds value l'.
  Proof.
    unfold guarded; rewrite <- holds_scaled. generalize (scaled l); clear l. intros l G L H; accepted H.
    apply least_sound in E. apply holds_cleared. pose proof (positive_part_spec (qsub (bound l) a)).
    destruct (truth_spec P) as [[_ T]|[N%L T]]; as_reals; rewrite G, T; destruct (strict l); cbn in *;
      autorewrite with real; lra.
  Qed.
End Conditions.
