(** * The statements between [refute] and [qed], and the invariant that they keep:
    every live line holds in every world, so for all open values. *)

From Equips Require Export Axioms Lemmas.

(** What follows an ID. A term is a multiplier and a line's ID. *)
Inductive rule :=
| ByRow (k leaf : Z)
| ByBound (x : reference) (up : bool) (** [lower] if [up], else [upper] *)
| BySome (leaf : Z)
| ByViolated (r : label) (leaf : Z)
| BySole (r : label) (leaf : Z)
| ByDefinition (positive : bool) (d node : Z) (** [holds] if [positive], else [fails] *)
| ByUse (id node : Z)
| BySum (terms : list (Z * Z))
| ByDiv (k : Z) (terms : list (Z * Z))
| ByShrink (k : Z) (terms : list (Z * Z))
| ByCut (listed_away : bool) (k : Z) (terms : list (Z * Z)) (listed : list reference) (** [cut], else [round] *)
| ByMir (k r first second : Z).

(** A statement inside a refutation. *)
Inductive step :=
| AddNode (k parent : Z) (choices : list (Z * choice))
| AddOpen (k parent : Z)
| Define (d : Z) (f : plain) (b : Q)
| Impose (id : Z) (** [bound] *)
| Derive (id : Z) (by_rule : rule)
| Delete (ids : list Z).

(** The plain names, and whether [bound] has changed any. *)
Record vocabulary := { names : table entry; defined : definitions; tightened : bool }.

(** All that a refutation has so far. [lines] are the live ones, by ID. *)
Record state := State { words : vocabulary; paths : tree; known : indicators; lines : table line }.

(** The line with an ID. *)
Definition live (lines : table line) (id : Z) : result line :=
  need l <- lookup id lines or "an ID is not live"; Ok l.

(** [TERM ...] *)
Definition weighted_sum (lines : table line) (terms : list (Z * Z)) : result line :=
  do parts <- each (fun '(m, id) => require (0 <? m)%Z or "a multiplier is not positive";
                                    do l <- live lines id; Ok (times (inject_Z m) l)) terms;
  Ok (add_lines parts).

(** [del ID ...] *)
Fixpoint forget (ids : list Z) (lines : table line) : result (table line) :=
  match ids with [] => Ok lines | id :: rest => do _ <- live lines id; forget rest (drop id lines) end.

Section Refutation.
  (** From format 3 on, a reacting move may leave its bounds, and [bound] takes a strict lemma. *)
  Variables (format3 : bool) (G : setting).

  (** Before the first step. *)
  Definition start : result state :=
    do t <- seedling G (layout G);
    Ok (State {| names := layout G; defined := no_definitions; tightened := false |} t
              {| keys := Empty; count := O; aliases := Empty |} Empty).

  (** The line that a rule gives, and the indicators after it. *)
  Definition derive (s : state) (r : rule) : result (line * indicators) :=
    let '(State words t known lines) := s in
    let names := names words in
    let domains := domain_of names in
    match r with
    | ByRow k leaf => do l <- row_axiom G names t (tightened words) k leaf; Ok (l, known)
    | ByBound x up =>
      do (x, known) <- resolve G names t x known; do l <- bound_line domains x up; Ok (cleared l, known)
    | BySome leaf => do (n, rows) <- leaf_named t leaf; some G names n rows known
    | ByViolated r leaf => violated G names t r leaf known
    | BySole r leaf => do l <- sole G names t r leaf; Ok (l, known)
    | ByDefinition positive d k =>
      do n <- node_named t k; do l <- definition_axiom names (defined words) positive d n; Ok (l, known)
    | ByUse id k =>
      do l <- live lines id; do f <- plain_terms G t l; do n <- node_named t k;
      do l <- use G names (defined words) l f n; Ok (l, known)
    | BySum terms => do l <- weighted_sum lines terms; Ok (l, known)
    | ByDiv k terms => do l <- weighted_sum lines terms; do l <- divide domains k l; Ok (l, known)
    | ByShrink k terms => do l <- weighted_sum lines terms; do l <- shrink k l; Ok (l, known)
    | ByCut away k terms listed =>
      do l <- weighted_sum lines terms;
      do (listed, known) <- resolve_all G names t listed [] known;
      do l <- cut domains k away listed l; Ok (l, known)
    | ByMir k r first second =>
      do a <- live lines first; do b <- live lines second; do l <- mir domains k r a b; Ok (l, known)
    end.

  (** Checks one step. *)
  Definition advance (s : state) (x : step) : result state :=
    let '(State words t known lines) := s in
    match x with
    | AddNode k parent choices =>
      do t <- add_node G (names words) format3 t k parent choices; Ok (State words t known lines)
    | AddOpen k parent => do t <- add_open G (names words) t k parent; Ok (State words t known lines)
    | Define d f b =>
      do (more, defs) <- define (names words) (defined words) d f b;
      Ok (State {| names := more; defined := defs; tightened := tightened words |} t known lines)
    | Impose id =>
      do l <- live lines id; do f <- plain_terms G t l; do tighter <- impose G (names words) format3 l f;
      Ok (State {| names := tighter; defined := defined words; tightened := true |} t known lines)
    | Derive id r => do (l, known) <- derive s r; Ok (State words t known (add id l lines))
    | Delete ids => do lines <- forget ids lines; Ok (State words t known lines)
    end.

  (** [qed ID] *)
  Definition close (s : state) (id : Z) : result unit :=
    do l <- live (lines s) id; require is_false l or "the line has variables, or is not false"; Ok tt.

  (** The world has the nodes, the indicators and the definitions so far. *)
  Definition foresees (w : world) (s : state) : Prop :=
    within (nodes (paths s)) (all_nodes w) /\ within (keys (known s)) (all_indicators w) /\
    obeys (respond w) (defined (words s)).

  (** The bounds in force, the nodes and the live lines are right in this world. *)
  Definition true_in (w : world) (s : state) : Prop :=
    names_sound G w (names (words s)) /\ tree_sound G w (paths s) /\ every (fun _ => holds (worth G w)) (lines s).

  (** They are right in each world that the refutation may still turn out to have. *)
  Definition valid (s : state) : Prop := forall w, possible G w -> foresees w s -> true_in w s.

  (** There is a world for each strategy, and in each world all is true. *)
  Definition invariant (s : state) : Prop :=
    (forall answer, definable G answer (names (words s)) (defined (words s))) /\ valid s.

  Lemma live_holds value lines id l : every (fun _ => holds value) lines -> live lines id = Ok l -> holds value l.
  Proof. unfold live; intros A H; accepted H. eauto. Qed.

  Lemma weighted_sum_sound value lines terms l :
    every (fun _ => holds value) lines -> weighted_sum lines terms = Ok l -> holds value l.
  Proof.
    unfold weighted_sum; intros A H; accepted H. apply add_lines_sound, Forall_forall.
    intros l ([m id] & _ & H)%(each_from _ _ _ _ E); accepted H; tests.
    apply holds_times; [rewrite Q2R_inject; now apply IZR_lt | eauto using live_holds].
  Qed.

  Lemma forget_keeps P ids : forall lines lines', forget ids lines = Ok lines' -> every P lines -> every P lines'.
  Proof. induction ids; cbn [forget]; intros lines lines' H; accepted H; eauto using every_drop. Qed.

  (** Give the open moves other values: that is another world, in which the line holds too. *)
  Lemma lemma_always s w id l f : valid s -> possible G w -> foresees w s ->
    live (lines s) id = Ok l -> plain_terms G (paths s) l = Ok f -> always G w l f.
  Proof.
    intros V P F L T o O.
    set (w' := {| answer := answer w; respond := respond w; opens := o; all_nodes := all_nodes w;
                  all_indicators := all_indicators w |}).
    assert (P' : possible G w') by (destruct P; now split). destruct (V w' P' F) as (_ & Tree & Lines).
    apply (live_holds _ _ _ _ Lines) in L. unfold holds in L.
    now rewrite (plain_terms_sound _ _ _ P' _ _ T Tree) in L.
  Qed.

  Lemma derive_extends s r l known' : derive s r = Ok (l, known') -> extends (known s) known'.
  Proof.
    destruct s, r; cbn [derive known]; intros H; accepted H;
      now eauto using resolve_extends, resolve_all_extends, some_extends, violated_extends.
  Qed.

  Lemma derive_sound s r l known' w : derive s r = Ok (l, known') -> valid s -> possible G w -> foresees w s ->
    within (keys known') (all_indicators w) -> holds (worth G w) l.
  Proof.
    intros H V P F W. pose proof (fun id l f => lemma_always s w id l f V P F) as Always.
    destruct (V w P F) as (Names & Tree & Lines), F as (_ & _ & Obeys).
    pose proof (worth_bounded G w P _ Names) as Bounded.
    destruct s, r; cbn [derive words paths known lines] in *; accepted H.
    - eapply row_axiom_sound; eauto.
    - eapply holds_cleared, bound_line_sound; eauto.
    - eapply leaf_named_sound in E as []; [eapply some_sound|]; eauto.
    - eapply violated_sound; eauto.
    - eapply sole_sound; eauto.
    - eapply definition_axiom_sound; eauto using node_named_sound.
    - eapply use_sound; eauto using node_named_sound.
    - eapply weighted_sum_sound; eauto.
    - eapply divide_sound; eauto using weighted_sum_sound.
    - eapply shrink_sound; eauto using weighted_sum_sound.
    - eapply cut_sound; eauto using weighted_sum_sound.
    - eapply mir_sound; eauto using live_holds.
  Qed.

  Lemma advance_foreseen s x s' w : advance s x = Ok s' -> foresees w s' -> foresees w s.
  Proof.
    destruct s, x; cbn [advance]; intros H (N & I & O); accepted H; repeat split;
      cbn [words paths known defined] in *; try easy.
    - eapply add_node_foreseen; eauto.
    - eapply add_open_foreseen; eauto.
    - eapply define_obeyed; eauto.
    - now apply (derive_extends _ _ _ _ E).
  Qed.

  Theorem advance_sound s x s' : advance s x = Ok s' -> invariant s -> invariant s'.
  Proof.
    intros H [D V]; split.
    { intros answer; specialize (D answer).
      destruct s, x; cbn [advance] in H; accepted H; cbn [words names defined] in *;
        eauto using define_definable, impose_definable. }
    intros w P F'. pose proof (advance_foreseen _ _ _ _ H F') as F.
    destruct (V w P F) as (Names & Tree & Lines), F' as (N & I & O).
    destruct s, x; cbn [advance] in H; accepted H; (split; [|split]);
      cbn [words paths known lines names defined] in *; try easy.
    - eapply add_node_sound; eauto.
    - eapply add_open_sound; eauto.
    - eapply define_sound; eauto.
    - eapply impose_sound, (lemma_always _ _ _ _ _ V); eauto.
    - apply every_add; [eapply derive_sound|]; eauto.
    - eapply forget_keeps; eauto.
  Qed.

  Theorem start_sound s : start = Ok s -> invariant s.
  Proof.
    unfold start; intros H; accepted H. split; [intros; apply definable_start|]. intros w P (N & _).
    split; [|split]; [now apply layout_sound | eapply seedling_sound; eauto using layout_sound | easy].
  Qed.

  (** A false line shows that there is no world, and so no winning strategy. *)
  Theorem close_sound s id answer : close s id = Ok tt -> invariant s -> ~ wins_with G answer.
  Proof.
    unfold close; intros H [D V] Wins; accepted H. destruct (D answer) as [F [Responds Obeys]]; [easy|].
    set (w := {| answer := answer; respond := F; opens := answer (fun _ => 0);
                 all_nodes := nodes (paths s); all_indicators := keys (known s) |}).
    destruct (V w) as (_ & _ & Lines); [split; try easy | now repeat split|].
    - intros v e L _. now apply (answer_allowed _ _ Wins).
    - apply (is_false_sound (worth G w) _ E0). eauto using live_holds.
  Qed.
End Refutation.
