(** * The instance that remains after given moves. A claim about it is the same claim about the position. *)

From Equips Require Export Games Lines.

(** The given values by name, and the variables that are left. *)
Fixpoint consume (given : list Q) (vs : list variable) (known : table Q) : result (table Q * list variable) :=
  match given, vs with
  | [], _ => Ok (known, vs)
  | x :: others, v :: (_ :: _) as rest =>
    require admits (range v) x or "a given value is outside its variable's domain";
    consume others rest (add (name v) x known)
  | _, _ => Rejected "a position leaves at least one variable"
  end.

(** [k (f >= b)] with the least [k] that makes all numbers whole, times [sign]. *)
Definition whole_row (sign : Q) (f : polynomial) (b : Q) : row :=
  let k := qmul sign (inject_Z (common_denominator (products f) (common_denominator (linear f) (denominator b)))) in
  {| lhs := {| linear := scale k (linear f); products := scale k (products f) |}; rhs := qmul k b |}.

Section Known.
  Variable known : table Q.

  (** The terms that are left, and the sum of the others. *)
  Fixpoint linear_after (f : plain) : plain * Q :=
    match f with
    | [] => ([], 0%Q)
    | (n, a) :: rest =>
      let (g, c) := linear_after rest in
      match lookup n known with Some x => (g, qadd c (qmul a x)) | None => ((n, a) :: g, c) end
    end.

  (** The products that are left, and the terms that the others become. *)
  Fixpoint products_after (f : form (Z * Z)) : form (Z * Z) * list plain :=
    match f with
    | [] => ([], [])
    | (x, u, a) :: rest =>
      let (g, ts) := products_after rest in
      match lookup x known, lookup u known with
      | Some c, _ => (g, term u (qmul a c) :: ts)
      | None, Some c => (g, term x (qmul a c) :: ts)
      | None, None => ((x, u, a) :: g, ts)
      end
    end.

  (** The polynomial that is left, and the constant that splits off. *)
  Definition polynomial_after (f : polynomial) : polynomial * Q :=
    let (g, ts) := products_after (products f) in
    let (l, c) := linear_after (plus_all Z.compare (linear f :: ts)) in
    ({| linear := l; products := g |}, c).

  (** The row with the given values substituted, in whole numbers. *)
  Definition row_after (r : row) : row := let (f, c) := polynomial_after (lhs r) in whole_row 1 f (qsub (rhs r) c).

  (** The objective, whose constant absorbs the given terms. *)
  Definition objective_after (o : objective) : objective :=
    let (f, c) := polynomial_after (cost o) in
    {| maximize := maximize o; cost := f; constant := qadd (constant o) c |}.

  (** The play has the given values. *)
  Definition respects (p : play) : Prop := every (fun n (x : Q) => p n = x) known.

  Lemma polynomial_after_spec f g (c : Q) p :
    respects p -> polynomial_after f = (g, c) -> evaluate f p = evaluate g p + c.
  Proof.
    intros K.
    assert (L : forall f, sum p f = sum p (fst (linear_after f)) + snd (linear_after f)).
    { induction f0 as [|[n a] t IH]; cbn; [rewrite Q2R_0; lra|]. destruct (linear_after t), (lookup n known) eqn:F;
        cbn in *; autorewrite with real; rewrite ?(K _ _ F); lra. }
    assert (P : forall f, sum (fun '(x, u) => p x * p u) f =
                          sum (fun '(x, u) => p x * p u) (fst (products_after f)) + sums p
                            (snd (products_after f))).
    { unfold sums; induction f0 as [|[[x u] a] t IH]; cbn; [lra|].
      destruct (products_after t), (lookup x known) eqn:X; [|destruct (lookup u known) eqn:U];
        cbn in *; autorewrite with real; rewrite ?(K _ _ X), ?(K _ _ U); lra. }
    unfold polynomial_after, evaluate. rewrite (P (products f)). destruct (products_after _) as [h ts].
    specialize (L (plus_all Z.compare (linear f :: ts))). destruct (linear_after _). intros [= <- <-].
    rewrite sum_plus_all_names in L. unfold sums in *; cbn in *; lra.
  Qed.
End Known.

(** The instance without the given variables. *)
Definition after (game : instance) (given : list Q) : result instance :=
  if is_empty given then Ok game else
  do (known, rest) <- consume given (variables game) Empty;
  require forallb (fun v => negb (has (name v) known)) rest or "two variables have one name";
  Ok {| variables := rest;
        existential_rows := map (row_after known) (existential_rows game);
        universal_rows := map (row_after known) (universal_rows game);
        optimize := option_map (objective_after known) (optimize game) |}.

(** [is_true_of], for any reading of "the existential player attains the goal". *)
Definition shows (can : (play -> Prop) -> Prop) (goal : option objective) (c : claim) : Prop :=
  let least (v : Q) := exists o, goal = Some o /\
    if maximize o then can (fun p => value_of o p >= v) else ~ can (fun p => value_of o p < v) in
  let most (v : Q) := exists o, goal = Some o /\
    if maximize o then ~ can (fun p => value_of o p > v) else can (fun p => value_of o p <= v) in
  match c with
  | FALSE => ~ can (fun _ => True)
  | TRUE => can (fun _ => True)
  | OPTIMAL v => least v /\ most v
  | BOUNDS l u => (forall v, l = Some v -> least v) /\ (forall v, u = Some v -> most v)
  end.

Lemma whole_row_spec (sign : Q) f (b : Q) : exists k, 0 < k /\ forall p,
  evaluate (lhs (whole_row sign f b)) p - rhs (whole_row sign f b) = k * (sign * (evaluate f p - b)).
Proof.
  exists (IZR (common_denominator (products f) (common_denominator (linear f) (denominator b)))). split.
  - now apply common_denominator_positive, lt_IZR, common_denominator_positive.
  - intros p; unfold evaluate, whole_row; cbn [lhs rhs linear products]; autorewrite with real; ring.
Qed.

Lemma rows_after_spec known rows p :
  respects known p -> satisfies rows p <-> satisfies (map (row_after known) rows) p.
Proof.
  intros K. unfold satisfies. rewrite <- !Forall_forall, Forall_map, !Forall_forall.
  enough (Same : forall r, rhs r <= evaluate (lhs r) p <->
    rhs (row_after known r) <= evaluate (lhs (row_after known r)) p)
    by (split; intros H r I%H; now apply (Same r)).
  intros r; unfold row_after. destruct (polynomial_after _ _) as [f c] eqn:F.
  rewrite (polynomial_after_spec _ _ _ _ _ K F).
  destruct (whole_row_spec 1 f (qsub (rhs r) c)) as (k & ? & W). specialize (W p). autorewrite with real in W.
  split; nra.
Qed.

Lemma respects_set known p v x : has (name v) known = false -> respects known p -> respects known (set p v x).
Proof. unfold has, set; intros N K n y F; tests. destruct (Z.eqb_spec n (name v)); [congruence | auto]. Qed.

Lemma consume_spec given : forall vs known p known' rest, consume given vs known = Ok (known', rest) ->
  respects known p -> exists p', position given vs p = (rest, p') /\ respects known' p'.
Proof.
  induction given as [|x given IH]; cbn; intros vs known p known' rest H K; accepted H; [eauto|].
  apply (IH _ _ _ _ _ H). intros n y; rewrite lookup_add; unfold set.
  destruct (n =? name v)%Z; [now intros [= <-] | apply K].
Qed.

Section SameGame.
  Variables (known : table Q) (later : list variable).
  Hypothesis unknown : Forall (fun v => has (name v) known = false) later.

  Lemma solvable_after rows : forall p, respects known p ->
    solvable rows later p <-> solvable (map (row_after known) rows) later p.
  Proof.
    induction unknown as [|v rest N Rest IH]; cbn; intros p K; [now apply rows_after_spec|].
    split; intros (x & A & S); exists x; (split; [easy|]); apply IH; auto using respects_set.
  Qed.
End SameGame.

Lemma wins_after known game game' goal goal' later :
  existential_rows game' = map (row_after known) (existential_rows game) ->
  universal_rows game' = map (row_after known) (universal_rows game) ->
  (forall p, respects known p -> goal p <-> goal' p) -> Forall (fun v => has (name v) known = false) later ->
  forall p, respects known p -> wins game goal later p <-> wins game' goal' later p.
Proof.
  intros E U G; induction 1 as [|v rest N Rest IH]; cbn; intros p K; rewrite E, U.
  - now rewrite <- !rows_after_spec, G.
  - pose proof (fun x => respects_set known p v x N K) as K'.
    pose proof (fun rows x => solvable_after known rest Rest rows _ (K' x)) as S.
    pose proof (fun x => IH _ (K' x)) as W.
    destruct (owner v); setoid_rewrite <- S; setoid_rewrite W; reflexivity.
Qed.

Theorem after_sound game given game' c : after game given = Ok game' ->
  (forall p, shows (fun goal => wins game' goal (variables game') p) (optimize game') c) -> is_true_of game given c.
Proof.
  unfold after; intros H S. destruct (is_empty given) eqn:Empty; [accepted H; tests; subst; apply S|].
  destruct (consume _ _ _) as [[known rest]|] eqn:C; [|easy]. destruct (forallb _ _) eqn:N; [tests|easy].
  destruct (consume_spec _ _ _ (fun _ => 0) _ _ C) as (p & P & K); [easy|]. specialize (S p).
  assert (Same : forall goal goal', (forall q, respects known q -> goal q <-> goal' q) ->
                 attains game given goal <-> wins game' goal' (variables game') p).
  { intros goal goal' G. unfold attains; rewrite P. injection H as <-. apply (wins_after known); auto.
    apply Forall_forall; intros v I%N; now tests. }
  assert (Value : forall o', optimize game' = Some o' ->
    exists o, optimize game = Some o /\ maximize o = maximize o' /\
    forall T : R -> Prop, attains game given (fun q => T (value_of o q)) <->
      wins game' (fun q => T (value_of o' q)) (variables game') p).
  { intros o' O. injection H as H; rewrite <- H in O; cbn in O.
    destruct (optimize game) as [o|]; [injection O as <-|easy].
    exists o. unfold objective_after; destruct (polynomial_after _ _) as [f d] eqn:F. do 2 (split; [easy|]).
    intros T; apply Same; intros q Kq. unfold value_of; cbn [cost constant].
    now rewrite (polynomial_after_spec _ _ _ _ _ Kq F), Q2R_qadd, (Rplus_comm (constant o)), Rplus_assoc. }
  destruct c; cbn in *; [now rewrite (Same _ (fun _ => True)) ..| |]; destruct S as [L U];
    [split; [rename L into B | rename U into B] | split; intros v V;
      [pose proof (L v V) as B | pose proof (U v V) as B]];
    destruct B as (o' & (o & O & M & T)%Value & B); exists o; (split; [easy|]); rewrite M; destruct (maximize o');
    now rewrite ?(T (fun x => x >= v)), ?(T (fun x => x > v)), ?(T (fun x => x <= v)), ?(T (fun x => x < v)).
Qed.
