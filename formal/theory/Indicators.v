(** * Indicators of violated rows, and the axiom [some]. *)

From Equips Require Export Suspects.

(** Each indicator stands for one row's number and one condition, and lies at a hash of both. [aliases]
    remembers, by leaf and row, what [#R@N] has meant. *)
Record indicators := { keys : table (Z * condition); count : nat; aliases : table (table Z) }.

Definition modulus : Z := 2147483647.
Definition multiplier : Z := 1000003.

Definition hash (label : Z) (c : condition) : Z :=
  let code x := match x with Copy v n => v * multiplier + n | Open v => v | _ => 0 end%Z in
  fold_left (fun h '(x, a) => (h * multiplier + code x + Qnum a) mod modulus)%Z
            (side c) ((Qnum (threshold c) * multiplier + label) mod modulus)%Z.

Fixpoint same_form (f g : form var) : bool :=
  match f, g with
  | [], [] => true
  | (x, a) :: f', (y, b) :: g' => match compare_vars x y with Eq => same a b && same_form f' g' | _ => false end
  | _, _ => false
  end.

(** Tries [k], [k + modulus] and so on. There are never more collisions than indicators. *)
Fixpoint probe (fuel : nat) (k label : Z) (c : condition) (t : indicators) : result (Z * indicators) :=
  match lookup k (keys t), fuel with
  | None, _ => Ok (k, {| keys := add k (label, c) (keys t); count := S (count t); aliases := aliases t |})
  | Some (l, d), S fuel =>
    if (l =? label)%Z && same (threshold d) (threshold c) && same_form (side d) (side c) then Ok (k, t)
    else probe fuel (k + modulus) label c t
  | Some _, O => Rejected "no place is left for an indicator"
  end.

(** The indicator of a condition over copies and open variables. It is made if it is new. *)
Definition indicator (label : Z) (c : condition) (t : indicators) : result (Z * indicators) :=
  require forallb (fun '(x, _) => match x with Copy _ _ | Open _ => true | _ => false end) (side c)
    or "a row mentions an indicator";
  probe (count t) (hash label c) label c t.

(** [(x, true)] stands for [x - lower], and [(x, false)] for [upper - x]. *)
Definition summand := (var * bool)%type.

Definition compare_summands (a b : summand) : comparison :=
  match compare_vars (fst a) (fst b) with Eq => Bool.compare (snd a) (snd b) | unequal => unequal end.

Section Some.
  Variables (names : table entry) (n : node).
  Notation domains := (domain_of names).

  (** The literal that takes the indicator's place, if one integer with two values decides the condition. *)
  Definition literal (c : condition) : option summand :=
    match side c with
    | [(x, a)] =>
      match domains x with
      | {| integer := true; lower := Some l; upper := Some u |} =>
        let best := if is_positive a then u else l in
        if is_whole best && same u (qadd l 1) && qle (threshold c) (qmul a best) then Some (x, negb (is_positive a)) else None
      | _ => None
      end
    | _ => None
    end.

  (** The summands of the rows that can be violated, in front of [found]. *)
  Fixpoint summands (rows : list suspect) (found : list summand) (t : indicators) : result (list summand * indicators) :=
    match rows with
    | [] => Ok (found, t)
    | (label, r) :: rest =>
      do c <- condition_under names n r;
      if can_fail domains c then
        match literal c with
        | Some s => summands rest (s :: found) t
        | None => do (k, t) <- indicator label c t; summands rest ((Indicator k, true) :: found) t
        end
      else summands rest found t
    end.

  (** The distinct summands add up to at least 1, or to at least the guard. *)
  Definition some (against_forall : bool) (rows : list suspect) (t : indicators) : result (line * indicators) :=
    do (found, t) <- summands rows [] t;
    do parts <- each (fun '(x, up) => bound_line domains x up) (distinct compare_summands found);
    let l := add_lines parts in
    Ok (if against_forall then Line (terms l) (qadd (bound l) 1) false
        else Line (with_term (terms l) (Guard (number (last_move n))) (-1)) (bound l) false, t).
End Some.

(** The second table of indicators has all of the first. *)
Definition extends (t t' : indicators) : Prop := forall all, within (keys t') all -> within (keys t) all.

Lemma same_form_spec f : forall g, same_form f g = true -> f = g.
Proof.
  induction f as [|[x a] f IH]; intros [|[y b] g]; cbn; try easy. destruct (compare_vars x y) eqn:C; try easy.
  intros [->%same_spec ->%IH]%andb_true_iff. now apply compare_vars_eq in C as ->.
Qed.

Lemma compare_summands_eq a b : compare_summands a b = Eq -> a = b.
Proof.
  destruct a as [x p], b as [y q]; unfold compare_summands; cbn [fst snd]. destruct (compare_vars x y) eqn:C; try easy.
  apply compare_vars_eq in C as ->. now destruct p, q.
Qed.

Lemma probe_spec label c t k' t' fuel : forall k, probe fuel k label c t = Ok (k', t') ->
  extends t t' /\ exists d, lookup k' (keys t') = Some (label, d) /\ side d = side c /\ threshold d = threshold c.
Proof.
  induction fuel as [|fuel IH]; intros k H; cbn [probe] in H; destruct (lookup k (keys t)) as [[l d]|] eqn:K; try easy.
  2: destruct (_ && _) eqn:S; [accepted H; tests; subst; split; [easy | exists d; auto using same_spec, same_form_spec] | eauto].
  all: accepted H; split; [intros all W; now apply (every_fresh _ _ _ _ K) in W|].
  all: exists c; cbn [keys]; now rewrite lookup_add, Z.eqb_refl.
Qed.

Lemma indicator_extends label c t k t' : indicator label c t = Ok (k, t') -> extends t t'.
Proof. unfold indicator; intros H; accepted H. now apply probe_spec in H. Qed.

Lemma summands_extends names n rows : forall found t found' t',
  summands names n rows found t = Ok (found', t') -> extends t t' /\ incl found found'.
Proof.
  induction rows as [|[label r] rest IH]; cbn [summands]; intros found t found' t' H; accepted H; [easy|].
  destruct (can_fail _ _); [destruct (literal _ _); accepted H|]; apply IH in H as [X I]; try apply incl_cons_inv in I;
    (split; [|easy]); try easy. apply indicator_extends in E0. unfold extends in *; auto.
Qed.

Lemma some_extends names n P rows t l t' : some names n P rows t = Ok (l, t') -> extends t t'.
Proof. unfold some; intros H; accepted H. now apply summands_extends in E. Qed.

Section Soundness.
  Variables (G : setting) (w : world) (names : table entry) (n : node).
  Hypotheses (Possible : possible G w) (Names : names_sound G w names) (Grown : grown G w n).
  Notation worth := (worth G w).
  Notation domains := (domain_of names).

  Lemma indicator_sound label c t k t' P : indicator label c t = Ok (k, t') -> within (keys t') (all_indicators w) ->
    expresses worth c P -> worth (Indicator k) = 1 - truth P.
  Proof.
    unfold indicator; intros H W [M _]; accepted H; tests. apply probe_spec in H as (_ & d & K%W & S & T).
    assert (Same : is_met (played G w) d <-> P).
    { rewrite <- M; unfold is_met. rewrite S, T, (sum_ext _ worth); [easy|]. intros x a I%E; now destruct x. }
    cbn [Tree.worth]; rewrite K. edestruct truth_spec as [[A ->]|[A ->]], (truth_spec P) as [[B ->]|[B ->]]; try lra.
    - destruct A as (? & ? & [= <- <-] & A); tauto.
    - destruct A; exists label, d; tauto.
  Qed.

  (** The summand is at least 1. *)
  Definition raised (s : summand) : Prop :=
    forall l, bound_line domains (fst s) (snd s) = Ok l -> bound l + 1 <= sum worth (terms l).

  Lemma literal_sound c s : literal names c = Some s -> ~ is_met worth c -> raised s.
  Proof.
    unfold literal, is_met, raised, bound_line. destruct (side c) as [|[x a] [|]]; try easy.
    destruct (worth_bounded G w Possible _ Names x) as [W _]. destruct (domains x) as [[] [l|] [u|]] eqn:D; try easy.
    destruct (_ && _) eqn:T; [tests|easy]. intros [= <-] N k. cbn [fst snd sum] in *; rewrite D; cbn [lower upper].
    apply qle_true in H0; apply whole_of in H. specialize (W eq_refl).
    pose proof (whole_gap _ _ W H); pose proof (whole_gap _ _ H W).
    destruct (is_positive_spec a); intros [= <-]; cbn [bound terms sum]; autorewrite with real in *; nra.
  Qed.

  Lemma summands_sound label r rows : In (label, r) rows -> ~ rhs r <= evaluate (lhs r) (along G w n) ->
    forall found t found' t', summands names n rows found t = Ok (found', t') -> within (keys t') (all_indicators w) ->
    exists s, In s found' /\ raised s.
  Proof.
    intros I N. induction rows as [|[l0 r0] rest IH]; [easy|]. cbn [summands]; intros found t found' t' H W; accepted H.
    destruct I as [[= -> ->]|I]; [|destruct (can_fail _ _); [destruct (literal _ _); accepted H|]; eauto].
    apply (condition_under_sound _ _ G w) in E; [|easy..]. assert (Fails : ~ is_met worth a) by now rewrite (proj1 E).
    destruct (can_fail _ _) eqn:F; [|destruct Fails; eapply cannot_fail; eauto using worth_bounded].
    destruct (literal _ _) eqn:L; accepted H; apply summands_extends in H as [X [I _]%incl_cons_inv];
      eexists; (split; [exact I|]); [eauto using literal_sound|].
    intros l [= <-]; cbn [bound terms sum]. rewrite (indicator_sound _ _ _ _ _ _ E0 (X _ W) E).
    edestruct truth_spec as [[A ->]|[_ ->]]; [easy | autorewrite with real; lra].
  Qed.

  Lemma add_lines_exceeds ls l : Forall (holds worth) ls -> In l ls -> bound l + 1 <= sum worth (terms l) ->
    bound (add_lines ls) + 1 <= sum worth (terms (add_lines ls)).
  Proof.
    intros A I R. induction A as [|k ls K%reaches_weakly A IH]; [easy|].
    apply add_lines_sound, reaches_weakly in A. unfold add_lines in *; as_reals; unfold sums in *; cbn [map fold_right].
    rewrite Q2R_qadd. destruct I as [->|I%IH]; lra.
  Qed.

  (** Where the opponent keeps its bounds, the play is the strategy's on all that a row mentions. *)
  Lemma evaluate_answer r : declared G r -> proper G (moves G w n) ->
    evaluate (lhs r) (along G w n) = evaluate (lhs r) (answer w (moves G w n)).
  Proof. intros D P. apply evaluate_ext; intros v I. apply (respond_answer G); auto. Qed.

  Lemma lawful_answer : lawful G w n -> opponent_satisfies G (answer w (moves G w n)).
  Proof.
    intros [P S] k r K. rewrite <- evaluate_answer; [now apply (S k) | | easy].
    now apply (other_declared _ _ (winning _ _ Possible) k).
  Qed.

  Theorem some_sound rows t l t' : some names n (against_forall G) rows t = Ok (l, t') ->
    within (keys t') (all_indicators w) -> exhausts G w n rows -> holds worth l.
  Proof.
    unfold some; intros H W X. destruct (summands _ _ _ _ _) as [[found t1]|] eqn:S; [|easy].
    destruct (each _ _) as [parts|] eqn:Parts; [|easy]. set (total := add_lines parts) in H.
    assert (A : Forall (holds worth) parts).
    { apply Forall_forall; intros k ([x up] & _ & B)%(each_from _ _ _ _ Parts). eauto using bound_line_sound, worth_bounded. }
    assert (One : t1 = t' -> ~ lawful G w n -> bound total + 1 <= sum worth (terms total)).
    { intros -> N. apply NNPP; intros Less; apply N, X. intros k r I; apply NNPP; intros V.
      destruct (summands_sound _ _ _ I V _ _ _ _ S W) as ([x up] & J%(in_distinct _ compare_summands_eq) & R).
      apply (each_to _ _ _ _ Parts) in J as (b & J & B%R). now apply Less, (add_lines_exceeds _ b). }
    apply add_lines_sound, reaches_weakly in A; fold total in A; clearbody total. accepted H. specialize (One eq_refl).
    destruct (against_forall G) eqn:U; as_reals.
    - apply One; intros L%lawful_answer. now apply (answer_violates _ _ (winning _ _ Possible) U) in L.
    - cbn [Tree.worth]; rewrite grown_at with (1 := Grown). edestruct truth_spec as [[N ->]|[_ ->]]; [apply One in N|]; lra.
  Qed.
End Soundness.
