(** * Sparse linear forms over any type of variable, and their extremes over bounds. *)

From Equips Require Export Numbers Merging.

(** Sorted by variable, and without zeros. *)
Definition form (X : Type) := list (X * Q).

(** A form over the names of variables and definitions, without nodes. *)
Definition plain := form Z.

Section Forms.
  Context {X : Type}.
  Implicit Types (f g : form X) (value : X -> R).

  (** [k f] *)
  Definition scale (k : Q) f : form X :=
    if same k 1 then f else if is_zero k then [] else map (fun '(x, a) => (x, qmul k a)) f.

  (** [a x] *)
  Definition term (x : X) (a : Q) : form X := if is_zero a then [] else [(x, a)].

  (** The least common multiple of [k] and all denominators. *)
  Definition common_denominator f (k : Z) : Z := fold_left (fun k '(_, a) => clearing a k) f k.

  (** The least value over the domains, plus [total]; the greatest if not [down]. [None] is infinite. *)
  Fixpoint extreme (domain_of : X -> domain) (down : bool) f (total : Q) : option Q :=
    match f with
    | [] => Some total
    | (x, a) :: rest =>
      match (if eqb (is_positive a) down then lower (domain_of x) else upper (domain_of x)) with
      | Some b => extreme domain_of down rest (qadd total (qmul a b))
      | None => None
      end
    end.

  (** Whether the bounds imply [f >= b]. *)
  Definition implied (domain_of : X -> domain) f (b : Q) : bool :=
    match extreme domain_of true f 0 with Some least => qle b least | None => false end.

  (** Whole coefficients on integer variables. *)
  Definition is_integer (domain_of : X -> domain) f : bool :=
    forallb (fun '(x, a) => is_whole a && integer (domain_of x)) f.

  Lemma sum_scale value k f : sum value (scale k f) = k * sum value f.
  Proof.
    unfold scale. destruct (same k 1) eqn:E; [rewrite (same_spec _ _ E), Q2R_1; lra|].
    destruct (is_zero k) eqn:Z; [rewrite (is_zero_spec _ Z); cbn; lra|].
    induction f as [|[x a] f IH]; cbn; rewrite ?IH, ?Q2R_qmul; lra.
  Qed.

  Lemma sum_term value x a : sum value (term x a) = a * value x.
  Proof. unfold term; destruct (is_zero a) eqn:Z; cbn; rewrite ?(is_zero_spec _ Z); lra. Qed.

  Lemma sum_app value f g : sum value (f ++ g) = sum value f + sum value g.
  Proof. induction f as [|[x a] f IH]; cbn; lra. Qed.

  Lemma sum_ext value value' f : (forall x a, In (x, a) f -> value x = value' x) -> sum value f = sum value' f.
  Proof. induction f as [|[x a] f IH]; cbn; [easy|]. intros H; rewrite IH, (H x a); eauto. Qed.

  Lemma common_denominator_positive f : forall k, (0 < k)%Z -> 0 < IZR (common_denominator f k).
  Proof. induction f as [|[x a] f IH]; cbn; intros; [now apply IZR_lt | now apply IH, clearing_positive]. Qed.

  Lemma extreme_ext dom dom' down f : (forall x a, In (x, a) f -> dom x = dom' x) ->
    forall total, extreme dom down f total = extreme dom' down f total.
  Proof.
    induction f as [|[x a] f IH]; cbn; [easy|]. intros H total; rewrite (H x a) by auto.
    destruct (if eqb _ _ then _ else _); eauto.
  Qed.

  Lemma is_integer_spec dom value f :
    (forall x, integer (dom x) = true -> whole (value x)) -> is_integer dom f = true -> whole (sum value f).
  Proof.
    intros W; induction f as [|[x a] f IH]; cbn; [auto | intros [? ?%IH]%andb_true_iff; tests; auto].
  Qed.

  Section Bounded.
    Variables (dom : X -> domain) (value : X -> R).
    Hypothesis bounded : forall x, allowed (dom x) (value x).

    Lemma extreme_spec down f : forall total e, extreme dom down f total = Some e ->
      if down then e <= total + sum value f else total + sum value f <= e.
    Proof.
      induction f as [|[x a] f IH]; cbn; intros total e H; [injection H as <-; destruct down; lra|].
      destruct (bounded x) as (_ & L & U), (if eqb _ _ then _ else _) as [b|] eqn:B; [|easy].
      apply IH in H; autorewrite with real in H.
      destruct (is_positive_spec a), down; cbn in B; (apply L in B || apply U in B); nra.
    Qed.

    Lemma least_spec f (e : Q) : extreme dom true f 0 = Some e -> e <= sum value f.
    Proof. intros H%extreme_spec; rewrite Q2R_0 in H; lra. Qed.

    Lemma greatest_spec f (e : Q) : extreme dom false f 0 = Some e -> sum value f <= e.
    Proof. intros H%extreme_spec; rewrite Q2R_0 in H; lra. Qed.

    Lemma implied_spec f (b : Q) : implied dom f b = true -> b <= sum value f.
    Proof.
      unfold implied; destruct (extreme _ _ _ _) eqn:E; [|easy]. apply least_spec in E; intros ?%qle_true; lra.
    Qed.
  End Bounded.

  Variable compare : X -> X -> comparison.
  Hypothesis compare_eq : forall x y, compare x y = Eq -> x = y.

  (** Variables whose coefficients cancel leave the form. *)
  Fixpoint plus f : form X -> form X :=
    match f with
    | [] => fun g => g
    | first :: f' => fix inner g :=
      match g with
      | [] => f
      | second :: g' =>
        match compare (fst first) (fst second) with
        | Lt => first :: plus f' g
        | Gt => second :: inner g'
        | Eq => let a := qadd (snd first) (snd second) in
                if is_zero a then plus f' g' else (fst first, a) :: plus f' g'
        end
      end
    end.

  (** The sum of many forms. *)
  Definition plus_all : list (form X) -> form X := join_all plus [].

  (** The sum of the values of several forms. *)
  Definition sums value (fs : list (form X)) : R := fold_right (fun f total => sum value f + total) 0 fs.

  Lemma sum_plus value f : forall g, sum value (plus f g) = sum value f + sum value g.
  Proof.
    induction f as [|[x a] f IHf]; [cbn; intros; lra|]. induction g as [|[y b] g IHg]; [cbn; lra|].
    cbn in *. destruct (compare x y) eqn:C; [|cbn; rewrite ?IHg, ?IHf; cbn; lra..].
    apply compare_eq in C as <-. destruct (is_zero _) eqn:Z; [apply is_zero_spec in Z|];
      cbn; rewrite IHf; autorewrite with real in *; nra.
  Qed.

  Lemma sum_plus_all value fs : sum value (plus_all fs) = sums value fs.
  Proof.
    enough (sums value [plus_all fs] = sums value fs) by (cbn in *; lra).
    apply (join_all_keeps plus [] (fun l => sums value l = sums value fs)); [intros l <- ..|easy]; unfold sums.
    - induction l using by_pairs; [easy..|]. cbn; rewrite sum_plus; lra.
    - induction l; cbn in *; rewrite ?sum_plus; lra.
  Qed.
End Forms.

#[export] Hint Rewrite @sum_scale @sum_term @sum_app : real.
Global Opaque scale term plus plus_all.
