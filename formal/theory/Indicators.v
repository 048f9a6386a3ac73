(** * Indicators of violated rows, and the axiom [some]. *)

From Equips Require Export Suspects.

(** Each indicator lies at a hash of its key. [aliases] remembers, by leaf and row, what [#R@N] has meant. *)
Record indicators := { keys : table key; count : nat; aliases : table (table Z) }.

(** A number for each label. *)
Definition label_code (r : label) : Z :=
  match r with Numbered k => k | BoundRow v up => - (v + v) - (if up then 1 else 2) end%Z.

(** A prime above every hash. *)
Definition modulus : Z := 2147483647.

(** The base of the hash. *)
Definition multiplier : Z := 1000003.

(** Any function would be sound, since keys are compared. *)
Definition hash (x : key) : Z :=
  let mix h k := ((h * multiplier + k) mod modulus)%Z in
  let code x := match x with Copy v n => v * multiplier + n | Open v => v | _ => 0 end%Z in
  let start := mix (Qnum (demand x)) (label_code (about x)) in
  match topic x with
  | Spelled f => fold_left (fun h '(x, a) => mix (mix h (code x)) (Qnum a)) f start
  | OwnPart k => mix start k
  end.

(** Equality of labels. *)
Definition same_label (a b : label) : bool :=
  match a, b with
  | Numbered k, Numbered j => (k =? j)%Z
  | BoundRow v up, BoundRow u up' => (v =? u)%Z && eqb up up'
  | _, _ => false
  end.

(** Equality of sorted forms. *)
Fixpoint same_form (f g : form var) : bool :=
  match f, g with
  | [], [] => true
  | (x, a) :: f', (y, b) :: g' => match compare_vars x y with Eq => same a b && same_form f' g' | _ => false end
  | _, _ => false
  end.

(** Paths share an indicator if their keys are equal. *)
Definition same_key (x y : key) : bool :=
  same_label (about x) (about y) && same (demand x) (demand y) &&
  match topic x, topic y with
  | Spelled f, Spelled g => same_form f g
  | OwnPart k, OwnPart j => (k =? j)%Z
  | _, _ => false
  end.

(** Tries [k], [k + modulus] and so on. There are never more collisions than indicators. *)
Fixpoint probe (fuel : nat) (k : Z) (x : key) (t : indicators) : result (Z * indicators) :=
  match lookup k (keys t), fuel with
  | None, _ => Ok (k, {| keys := add k x (keys t); count := S (count t); aliases := aliases t |})
  | Some y, S fuel => if same_key y x then Ok (k, t) else probe fuel (k + modulus) x t
  | Some _, O => Rejected "no place is left for an indicator"
  end.

(** Copies and open variables, whose values depend on no indicator. *)
Definition is_played (x : var) : bool := match x with Copy _ _ | Open _ => true | _ => false end.

(** The indicator with a key. It is made if it is new. *)
Definition indicator (x : key) (t : indicators) : result (Z * indicators) :=
  require match topic x with Spelled f => forallb (fun t => is_played (fst t)) f | _ => true end
    or "a row mentions an indicator";
  probe (count t) (hash x) x t.

(** The key of row [r], which reads [c] under [n]. The left side is not written out if it is the row's own part. *)
Definition key_of (G : setting) (names : table entry) (n : node) (r : label) (c : condition) : key :=
  let is_own s :=
    match substitute names n (mine s) 0 with Ok (f, z) => is_zero z && same_form f (side c) | _ => false end in
  {| about := r; demand := threshold c;
     topic := match shape_for G r with
              | Some s => if is_own s then OwnPart (owner_of s n) else Spelled (side c)
              | None => Spelled (side c)
              end |}.

(** [(x, true)] stands for [x - lower], and [(x, false)] for [upper - x]. *)
Definition summand := (var * bool)%type.

(** By variable, so that opposite literals are two summands. *)
Definition compare_summands (a b : summand) : comparison :=
  match compare_vars (fst a) (fst b) with Eq => Bool.compare (snd a) (snd b) | unequal => unequal end.

Section Some.
  Variables (G : setting) (names : table entry) (n : node).
  Notation domains := (domain_of names).

  (** The literal that takes the indicator's place, if one integer with two values decides the condition. *)
  Definition literal (c : condition) : option summand :=
    match side c with
    | [(x, a)] =>
      match domains x with
      | {| integer := true; lower := Some l; upper := Some u |} =>
        let best := if is_positive a then u else l in
        if is_whole best && same u (qadd l 1) && qle (threshold c) (qmul a best)
        then Some (x, negb (is_positive a)) else None
      | _ => None
      end
    | _ => None
    end.

  (** What a row adds to [some]: nothing if it cannot be violated, or a literal, or the indicator with a key. *)
  Definition contribution (k : label) : result (option (summand + key)) :=
    do r <- labelled G k;
    match match shape_for G k with Some s => option_map (pair s) (demanded names n s r) | None => None end with
    | Some (s, b) =>
      Ok (if qle b (lowest s) then None
          else Some (inr {| about := k; topic := OwnPart (owner_of s n); demand := b |}))
    | None =>
      do c <- condition_under names n r;
      Ok (if can_fail domains c
          then Some match literal c with Some s => inl s | None => inr (key_of G names n k c) end
          else None)
    end.

  (** The summands of the rows, in front of [found]. *)
  Fixpoint summands (rows : list label) (found : list summand) (t : indicators) :
    result (list summand * indicators) :=
    match rows with
    | [] => Ok (found, t)
    | r :: rest =>
      do part <- contribution r;
      match part with
      | None => summands rest found t
      | Some (inl s) => summands rest (s :: found) t
      | Some (inr x) => do (k, t) <- indicator x t; summands rest ((Indicator k, true) :: found) t
      end
    end.

  (** The distinct summands add up to at least 1, or to at least the guard. *)
  Definition some (rows : list label) (t : indicators) : result (line * indicators) :=
    do (found, t) <- summands rows [] t;
    do parts <- each (fun '(x, up) => bound_line domains x up) (distinct compare_summands found);
    let l := add_lines parts in
    Ok (if against_forall G then Line (terms l) (qadd (bound l) 1) false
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
  destruct a as [x p], b as [y q]; unfold compare_summands; cbn [fst snd].
  destruct (compare_vars x y) eqn:C; try easy.
  apply compare_vars_eq in C as ->. now destruct p, q.
Qed.

Lemma same_label_spec a b : same_label a b = true -> a = b.
Proof. destruct a, b; cbn; try easy; intros; tests; f_equal; auto using eqb_prop. Qed.

Lemma same_key_spec x y : same_key x y = true -> x = y.
Proof.
  destruct x as [r s b], y as [r' s' b']; unfold same_key; cbn [about topic demand].
  intros [[->%same_label_spec ->%same_spec]%andb_true_iff S]%andb_true_iff.
  destruct s, s'; try easy; [apply same_form_spec in S | tests]; congruence.
Qed.

Lemma probe_spec x t k' t' fuel :
  forall k, probe fuel k x t = Ok (k', t') -> extends t t' /\ lookup k' (keys t') = Some x.
Proof.
  induction fuel as [|fuel IH]; intros k H; cbn [probe] in H; destruct (lookup k (keys t)) as [y|] eqn:K; try easy.
  2: destruct (same_key y x) eqn:S; [apply same_key_spec in S as ->; now accepted H | eauto].
  all: accepted H; split;
    [intros all W; now apply (every_fresh _ _ _ _ K) in W | cbn [keys]; now rewrite lookup_add, Z.eqb_refl].
Qed.

Lemma indicator_extends x t k t' : indicator x t = Ok (k, t') -> extends t t'.
Proof. unfold indicator; intros H; accepted H. now apply probe_spec in H. Qed.

Lemma summands_extends G names n rows : forall found t found' t',
  summands G names n rows found t = Ok (found', t') -> extends t t' /\ incl found found'.
Proof.
  induction rows as [|r rest IH]; cbn [summands]; intros found t found' t' H; accepted H; [easy|].
  destruct a as [[s|x]|]; accepted H; apply IH in H as [X I]; try apply incl_cons_inv in I; (split; [|easy]);
    try easy.
  apply indicator_extends in E0. unfold extends in *; auto.
Qed.

Lemma some_extends G names n rows t l t' : some G names n rows t = Ok (l, t') -> extends t t'.
Proof. unfold some; intros H; accepted H. now apply summands_extends in E. Qed.

Section Soundness.
  Variables (G : setting) (w : world) (names : table entry) (n : node).
  Hypotheses (Possible : possible G w) (Names : names_sound G w names) (Grown : grown G w n).
  Notation worth := (worth G w).
  Notation domains := (domain_of names).

  (** The key is of an inequality that says what [P] does. *)
  Definition stands_for (x : key) (P : Prop) : Prop :=
    demand x <= match topic x with Spelled f => sum worth f | own => measure G w (about x) own end <-> P.

  Lemma indicator_sound x t k t' P : indicator x t = Ok (k, t') -> within (keys t') (all_indicators w) ->
    stands_for x P -> worth (Indicator k) = 1 - truth P.
  Proof.
    unfold indicator, stands_for; intros H W S; accepted H. apply probe_spec in H as [_ K%W].
    cbn [Tree.worth]; rewrite K.
    assert (Same : demand x <= measure G w (about x) (topic x) <-> P).
    { destruct (topic x); [tests; cbn [measure] | easy]. rewrite (sum_ext _ worth); [easy|].
      intros y a I%E; now destruct y. }
    edestruct truth_spec as [[A ->]|[A ->]], (truth_spec P) as [[B ->]|[B ->]]; rewrite <- Same in B; lra.
  Qed.

  Lemma own_part_measure k r s : labelled G k = Ok r -> shape_for G k = Some s ->
    measure G w k (OwnPart (owner_of s n)) = sum (along G w n) (mine s).
  Proof.
    intros L S. cbn [measure]; rewrite S. destruct k; [cbn in L; accepted L | easy]. cbn; eauto using mine_owned.
  Qed.

  Lemma key_of_sound k r c P : labelled G k = Ok r -> expresses worth c P -> stands_for (key_of G names n k c) P.
  Proof.
    intros L [M _]. unfold stands_for, key_of; cbn [about topic demand].
    destruct (shape_for G k) as [s|] eqn:S; [|easy].
    destruct (substitute _ _ _ _) as [[f z]|] eqn:Own; [|easy]. destruct (_ && _) eqn:T; [|easy].
    apply andb_true_iff in T as [Z%is_zero_spec ->%same_form_spec].
    apply (substitute_sound _ _ G w) in Own; [|easy..].
    rewrite (own_part_measure _ _ _ L S), <- M. unfold is_met; rewrite Q2R_0 in Own; lra.
  Qed.

  Lemma condition_indicated k r c P t j t' : labelled G k = Ok r -> expresses worth c P ->
    indicator (key_of G names n k c) t = Ok (j, t') -> within (keys t') (all_indicators w) ->
      worth (Indicator j) = 1 - truth P.
  Proof. eauto using indicator_sound, key_of_sound. Qed.

  (** The summand is at least 1. *)
  Definition raised (s : summand) : Prop :=
    forall l, bound_line domains (fst s) (snd s) = Ok l -> bound l + 1 <= sum worth (terms l).

  Lemma literal_sound c s : literal names c = Some s -> ~ is_met worth c -> raised s.
  Proof.
    unfold literal, is_met, raised, bound_line. destruct (side c) as [|[x a] [|]]; try easy.
    destruct (worth_bounded G w Possible _ Names x) as [W _].
    destruct (domains x) as [[] [l|] [u|]] eqn:D; try easy.
    destruct (_ && _) eqn:T; [tests|easy]. intros [= <-] N k. cbn [fst snd sum] in *; rewrite D; cbn [lower upper].
    apply qle_true in H0; apply whole_of in H. specialize (W eq_refl).
    pose proof (whole_gap _ _ W H); pose proof (whole_gap _ _ H W).
    destruct (is_positive_spec a); intros [= <-]; cbn [bound terms sum]; autorewrite with real in *; nra.
  Qed.

  (** A violated row contributes a summand that is 1. *)
  Lemma contribution_sound k r part : labelled G k = Ok r -> ~ rhs r <= evaluate (lhs r) (along G w n) ->
    contribution G names n k = Ok part ->
    match part with Some (inl s) => raised s | Some (inr x) => stands_for x False | None => False end.
  Proof.
    unfold contribution; intros L N H; rewrite L in H.
    destruct (match shape_for G k with Some _ => _ | None => _ end) as [[s b]|] eqn:Short; accepted H.
    - destruct (shape_for G k) eqn:S; [|easy]. destruct (demanded _ _ _ _) eqn:D; [injection Short as -> ->|easy].
      pose proof (own_part_measure _ _ _ L S) as M. destruct k as [k|]; [cbn in L; accepted L | easy].
      rewrite (demanded_sound G w k r s Possible E S _ _ _ Names Grown D) in N.
      destruct (mine_bounded G w k r s Possible E S n).
      destruct (qle_spec b (lowest s)); [lra|]. unfold stands_for; cbn [about topic demand]; rewrite M; tauto.
    - apply (condition_under_sound _ _ G w) in E; [|easy..].
      assert (Fails : ~ is_met worth a) by now rewrite (proj1 E).
      destruct (can_fail _ _) eqn:F; [|apply Fails; eapply cannot_fail; eauto using worth_bounded].
      destruct (literal _ _) eqn:Literal; [eauto using literal_sound|].
      pose proof (key_of_sound _ _ _ _ L E). unfold stands_for in *; tauto.
  Qed.

  Lemma summands_sound k r rows : In k rows -> labelled G k = Ok r -> ~ rhs r <= evaluate (lhs r) (along G w n) ->
    forall found t found' t', summands G names n rows found t = Ok (found', t') ->
      within (keys t') (all_indicators w) ->
    exists s, In s found' /\ raised s.
  Proof.
    intros I L N. induction rows as [|j rest IH]; [easy|]. cbn [summands]; intros found t found' t' H W; accepted H.
    destruct I as [->|I]; [|destruct a as [[|]|]; accepted H; eauto]. apply (contribution_sound _ _ _ L N) in E.
    destruct a as [[s|x]|]; [..|easy]; accepted H; apply summands_extends in H as [X [I _]%incl_cons_inv];
      eexists; (split; [exact I|]); [easy|].
    intros l [= <-]; cbn [bound terms sum]. rewrite (indicator_sound _ _ _ _ _ E0 (X _ W) E).
    destruct (truth_spec False) as [[[] _]|[_ ->]]. autorewrite with real; lra.
  Qed.

  Lemma add_lines_exceeds ls l : Forall (holds worth) ls -> In l ls -> bound l + 1 <= sum worth (terms l) ->
    bound (add_lines ls) + 1 <= sum worth (terms (add_lines ls)).
  Proof.
    intros A I R. induction A as [|k ls K%reaches_weakly A IH]; [easy|].
    apply add_lines_sound, reaches_weakly in A.
    unfold add_lines in *; as_reals; unfold sums in *; cbn [map fold_right].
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

  Theorem some_sound rows t l t' : some G names n rows t = Ok (l, t') ->
    within (keys t') (all_indicators w) -> exhausts G w n rows -> holds worth l.
  Proof.
    unfold some; intros H W X. destruct (summands _ _ _ _ _ _) as [[found t1]|] eqn:S; [|easy].
    destruct (each _ _) as [parts|] eqn:Parts; [|easy]. set (total := add_lines parts) in H.
    assert (A : Forall (holds worth) parts).
    { apply Forall_forall; intros k ([x up] & _ & B)%(each_from _ _ _ _ Parts).
      eauto using bound_line_sound, worth_bounded. }
    assert (One : t1 = t' -> ~ lawful G w n -> bound total + 1 <= sum worth (terms total)).
    { intros -> N. apply NNPP; intros Less; apply N, X. intros k r I L; apply NNPP; intros V.
      destruct (summands_sound _ _ _ I L V _ _ _ _ S W) as ([x up] & J%(in_distinct _ compare_summands_eq) & R).
      apply (each_to _ _ _ _ Parts) in J as (b & J & B%R). now apply Less, (add_lines_exceeds _ b). }
    apply add_lines_sound, reaches_weakly in A; fold total in A; clearbody total. accepted H.
    specialize (One eq_refl).
    destruct (against_forall G) eqn:U; as_reals.
    - apply One; intros L%lawful_answer. now apply (answer_violates _ _ (winning _ _ Possible) U) in L.
    - cbn [Tree.worth]; rewrite grown_at with (1 := Grown).
      edestruct truth_spec as [[N ->]|[_ ->]]; [apply One in N|]; lra.
  Qed.
End Soundness.
