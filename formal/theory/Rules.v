(** * Bound axioms and inference rules. Each keeps every solution of its premises within the bounds. *)

From Equips Require Export Lines.

Section Rules.
  Variable dom : var -> domain.

  (** [x >= lower] if [up], else [-x >= -upper]. *)
  Definition bound_line (x : var) (up : bool) : result line :=
    if up then need l <- lower (dom x) or "the variable has no lower bound"; Ok (Line [(x, 1%Q)] l false)
    else need u <- upper (dom x) or "the variable has no upper bound"; Ok (Line [(x, (-1)%Q)] (- u) false).

  (** The sum is strict if any term is. *)
  Definition add_lines (ls : list line) : line :=
    Line (plus_all compare_vars (map terms ls)) (fold_right (fun l => qadd (bound l)) 0%Q ls) (existsb strict ls).

  (** The least integer that reaches [b / k]. *)
  Definition rounded (strictly : bool) (b : Q) (k : Z) : Q :=
    inject_Z (if strictly then floor_div b k + 1 else - floor_div (- b) k).

  (** Drops what comes before [x] from a sorted list, and tells whether [x] is next. *)
  Fixpoint seek (x : var) (listed : list var) : bool * list var :=
    match listed with
    | [] => (false, [])
    | y :: rest => match compare_vars y x with Lt => seek x rest | Eq => (true, rest) | Gt => (false, listed) end
    end.

  (** The multiple of [k] to which a coefficient moves, over [k]. The choice has no bearing on soundness. *)
  Definition quotient (a : Q) (k : Z) (away : bool) : Z :=
    if eqb (is_positive a) away then - floor_div (- a) k else floor_div a k.

  (** What [change * x] adds to the right side. *)
  Definition padding (d : domain) (change : Q) : option Q :=
    if is_zero change then Some 0%Q else option_map (qmul change) (if is_positive change then lower d else upper d).

  (** Pads [f >= b] with bounds, and divides the left side. *)
  Fixpoint pad (k : Z) (listed_away : bool) (listed : list var) (f : form var) (b : Q) : result (form var * Q) :=
    match f with
    | [] => Ok ([], b)
    | (x, a) :: rest =>
      let d := dom x in
      let next := seek x listed in
      let q := if integer d then quotient a k (eqb (fst next) listed_away) else 0%Z in
      need extra <- padding d (qsub (inject_Z (k * q)) a) or "padding needs a bound that is missing";
      do (g, c) <- pad k listed_away (snd next) rest (qadd b extra);
      Ok (if (q =? 0)%Z then g else (x, inject_Z q) :: g, c)
    end.

  (** [cut] if the listed variables move away from zero, else [round]. *)
  Definition cut (k : Z) (listed_away : bool) (listed : list var) (l : line) : result line :=
    require (0 <? k)%Z or "the divisor is not positive";
    require forallb (fun x => integer (dom x)) listed or "a listed variable is continuous";
    do (f, b) <- pad k listed_away (distinct compare_vars listed) (terms l) (bound l);
    Ok (Line f (rounded (strict l) b k) false).

  (** [f / k] *)
  Definition over (k : Z) (f : form var) : form var := scale (1 # Z.to_pos k) f.

  (** [div] *)
  Definition divide (k : Z) (l : line) : result line :=
    require (0 <? k)%Z or "the divisor is not positive";
    let f := over k (terms l) in
    require is_integer dom f or "a variable is continuous, or the divisor does not divide its coefficient";
    Ok (Line f (rounded (strict l) (bound l) k) false).

  (** Any variables may stay, since the right side is rounded down. *)
  Definition shrink (k : Z) (l : line) : result line :=
    require (0 <? k)%Z or "the divisor is not positive";
    let f := over k (terms l) in
    require forallb (fun '(_, a) => is_whole a) f or "the divisor does not divide every coefficient";
    Ok (Line f (inject_Z (floor_div (bound l) k)) (strict l)).

  (** Mixed-integer rounding of [s >= c] and [s + k z >= b]. *)
  Definition mir (k r : Z) (first second : line) : result line :=
    require (0 <? r)%Z && (r <=? k)%Z or "R must lie between 1 and K";
    let z := over k (plus compare_vars (terms second) (scale (-1) (terms first))) in
    require is_integer dom z or "the lines must differ only by multiples of K on integer variables";
    let gap := qsub (bound second) (bound first) in
    let q := floor_div gap k in
    let f := qsub gap (inject_Z (k * q)) in
    let small := qle (inject_Z r) f in
    Ok (Line (plus compare_vars (terms first) (scale (inject_Z r) z))
          (qadd (qadd (bound first) (inject_Z (r * q))) (if small then inject_Z r else f))
          ((negb small || strict first) && (negb (qle f (inject_Z r)) || strict second))).

  (** No variables, and false. *)
  Definition is_false (l : line) : bool :=
    is_empty (terms l) && if strict l then qle 0 (bound l) else is_positive (bound l).

  Variable value : var -> R.
  Hypothesis bounded : forall x, allowed (dom x) (value x).

  Lemma bound_line_sound x up l : bound_line x up = Ok l -> holds value l.
  Proof.
    destruct (bounded x) as (_ & L & U), up; cbn [bound_line]; intros H; accepted H;
      as_reals; cbn [sum]; autorewrite with real; [specialize (L _ eq_refl) | specialize (U _ eq_refl)]; lra.
  Qed.

  Lemma add_lines_sound ls : Forall (holds value) ls -> holds value (add_lines ls).
  Proof.
    unfold add_lines; as_reals; unfold sums. induction 1 as [|l ls H _ IH]; cbn; autorewrite with real; [lra|].
    destruct (strict l), (existsb strict ls); cbn in *; lra.
  Qed.

  Lemma rounded_sound s (b : Q) k x : (0 < k)%Z -> whole x -> reaches s (IZR k * x) b -> rounded s b k <= x.
  Proof.
    intros K W H. pose proof (floor_div_spec b k K). pose proof (floor_div_spec (- b) k K). apply IZR_lt in K.
    unfold rounded; destruct s; cbn in H.
    - pose proof (whole_gap (IZR (floor_div b k)) x (whole_IZR _) W). autorewrite with real in *. nra.
    - pose proof (whole_gap x (IZR (- floor_div (- b) k)) W (whole_IZR _)). autorewrite with real in *. nra.
  Qed.

  Lemma padding_sound x (change extra : Q) : padding (dom x) change = Some extra -> extra <= change * value x.
  Proof.
    unfold padding. destruct (bounded x) as (_ & L & U), (is_zero change) eqn:Z.
    - intros [= <-]; rewrite (is_zero_spec _ Z), Q2R_0; lra.
    - destruct (is_positive_spec change); [destruct (lower _) | destruct (upper _)]; intros [= <-];
        rewrite Q2R_qmul; [specialize (L _ eq_refl) | specialize (U _ eq_refl)]; nra.
  Qed.

  Lemma pad_sound k away f : forall listed (b : Q) g (c : Q), pad k away listed f b = Ok (g, c) ->
    whole (sum value g) /\ sum value f - b <= IZR k * sum value g - c.
  Proof.
    induction f as [|[x a] f IH]; cbn [pad]; intros listed b g c H; [accepted H; cbn; split; [auto | lra]|].
    set (q := if integer (dom x) then _ else _) in H.
    assert (W : whole (IZR q * value x)).
    { subst q; destruct (bounded x) as [I _], (integer (dom x)); [|rewrite Rmult_0_l]; auto. }
    clearbody q. accepted H. apply padding_sound in E. apply IH in E0 as [].
    destruct (Z.eqb_spec q 0) as [->|]; cbn [sum]; autorewrite with real in *; (split; [auto | lra]).
  Qed.

  Lemma cut_sound k away listed l l' : cut k away listed l = Ok l' -> holds value l -> holds value l'.
  Proof.
    unfold cut; intros H L; accepted H. apply pad_sound in E1 as []. apply Z.ltb_lt in E. apply rounded_sound; auto.
    unfold holds in L; destruct (strict l); cbn in *; lra.
  Qed.

  Lemma sum_over k f : (0 < k)%Z -> IZR k * sum value (over k f) = sum value f.
  Proof.
    intros K. unfold over; rewrite sum_scale. unfold Q2R; cbn [Qnum Qden]. rewrite Z2Pos.id by easy.
    apply IZR_lt in K; field; lra.
  Qed.

  Lemma integer_whole f : is_integer dom f = true -> whole (sum value f).
  Proof. apply is_integer_spec; intros x; apply bounded. Qed.

  Lemma divide_sound k l l' : divide k l = Ok l' -> holds value l -> holds value l'.
  Proof.
    unfold divide; intros H L; accepted H; tests.
    apply rounded_sound; cbn [terms]; auto using integer_whole. now rewrite sum_over.
  Qed.

  Lemma shrink_sound k l l' : shrink k l = Ok l' -> holds value l -> holds value l'.
  Proof.
    unfold shrink; intros H L; accepted H. apply Z.ltb_lt in E. pose proof (floor_div_spec (bound l) k E).
    as_reals. rewrite <- (sum_over k (terms l) E) in L. apply IZR_lt in E.
    destruct (strict l); cbn [reaches] in *; nra.
  Qed.

  (** If [z > q] the first premise gives the result, and otherwise the second does. *)
  Lemma mir_sound k r first second l :
    mir k r first second = Ok l -> holds value first -> holds value second -> holds value l.
  Proof.
    unfold mir; intros H A B; accepted H; tests. apply integer_whole in E0.
    assert (K : (0 < k)%Z) by lia. apply IZR_lt in H; apply IZR_le in H0.
    pose proof (floor_div_spec (qsub (bound second) (bound first)) k K) as F.
    pose proof (sum_over k (plus compare_vars (terms second) (scale (-1) (terms first))) K) as S.
    set (z := over _ _) in *; set (q := floor_div _ _) in *; clearbody z q.
    assert (C : IZR r * (IZR q + 1) <= IZR r * sum value z \/ 0 <= (IZR k - IZR r) * (IZR q - sum value z)).
    { pose proof (whole_gap _ _ (whole_IZR q) E0). destruct (Rlt_le_dec (IZR q) (sum value z)); [left | right]; nra.
      }
    set (f := qsub (qsub _ _) _). destruct (qle_spec (inject_Z r) f), (qle_spec f (inject_Z r)); subst f; as_reals;
      destruct (strict first), (strict second); cbn in *; lra.
  Qed.

  Lemma is_false_sound l : is_false l = true -> ~ holds value l.
  Proof.
    unfold is_false, holds; intros; tests. rewrite H1. destruct (strict l); cbn.
    - apply qle_true in H0; rewrite Q2R_0 in H0; lra.
    - destruct (is_positive_spec (bound l)); [lra | easy].
  Qed.
End Rules.
