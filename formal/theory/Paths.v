(** * The nodes that a refutation has declared: [node] and [open]. *)

From Equips Require Export Moves Suspects.

(** The nodes by their numbers, and what is kept to check the next one quickly. *)
Record tree := {
  nodes : table node;
  leaves : table (node * list label); (** the complete nodes, each with the rows that it may violate *)
  latest : option (node * list Z); (** the last complete node, and its doubtful rows *)
  opened : table unit; (** the root and the open nodes *)
  deepest : node (** of those *) }.

(** Any declared node. *)
Definition node_named (t : tree) (k : Z) : result node :=
  need n <- lookup k (nodes t) or "the node is not declared in this refutation"; Ok n.

(** A complete node, with the rows that it may violate. *)
Definition leaf_named (t : tree) (k : Z) : result (node * list label) :=
  need found <- lookup k (leaves t) or "the node is not declared in this refutation, or not complete"; Ok found.

Section Paths.
  Variables (G : setting) (names : table entry).

  (** Whether the row can be violated under [n]. *)
  Definition breakable (n : node) (k : label) : bool :=
    match (do r <- labelled G k; condition_under names n r) with
    | Ok c => can_fail (domain_of names) c
    | Rejected _ => true
    end.

  (** Whether the path makes the row constant. *)
  Definition has_no_variable (n : node) (k : label) : bool :=
    match (do r <- labelled G k; read names n r false) with Ok l => is_empty (terms l) | Rejected _ => false end.

  (** Enters a node. In [refute exists], a complete one other than the root must not be sure to violate a row. *)
  Definition plant (t : tree) (n : node) : result tree :=
    let k := number (last_move n) in
    require negb (has k (nodes t)) or "the node is already declared";
    let with_leaves leaves latest :=
      {| nodes := add k n (nodes t); leaves := leaves; latest := latest; opened := opened t;
         deepest := deepest t |} in
    if (depth_of n <? height G)%Z then Ok (with_leaves (leaves t) (latest t)) else
    let ks := doubtful G (latest t) n in
    let rows := if against_forall G then suspects G n ks else filter (breakable n) (suspects G n ks) in
    require against_forall G || (k =? 0)%Z || negb (existsb (has_no_variable n) rows)
      or "the path violates a universal row";
    Ok (with_leaves (add k (n, rows) (leaves t)) (Some (n, ks))).

  (** The tree that has only its root. *)
  Definition seedling : result tree :=
    plant {| nodes := Empty; leaves := Empty; latest := None; opened := add 0 tt Empty; deepest := Root |} Root.

  (** [node k parent ...] *)
  Definition add_node (may_leave : bool) (t : tree) (k parent : Z) (choices : list (Z * choice)) : result tree :=
    do p <- node_named t parent; do n <- grow G names may_leave p k choices; plant t n.

  (** [open k parent] *)
  Definition add_open (t : tree) (k parent : Z) : result tree :=
    require (parent =? number (last_move (deepest t)))%Z
      or "the parent of an open node is the deepest open node, or the root if there is none";
    do n <- grow G names false (deepest t) k (all_free G (deepest t));
    do t <- plant t n;
    Ok {| nodes := nodes t; leaves := leaves t; latest := latest t; opened := add k tt (opened t); deepest := n |}.

  Lemma plant_foreseen t n t' all : plant t n = Ok t' -> within (nodes t') all ->
    lookup (number (last_move n)) all = Some n /\ within (nodes t) all.
  Proof.
    unfold plant, has; intros H; accepted H; tests.
    destruct (_ <? _)%Z; accepted H; now apply (every_fresh (fun k a => lookup k all = Some a)).
  Qed.

  Lemma add_node_foreseen m t k p cs t' all :
    add_node m t k p cs = Ok t' -> within (nodes t') all -> within (nodes t) all.
  Proof. unfold add_node; intros H W; accepted H. now apply (plant_foreseen _ _ _ _ H). Qed.

  Lemma add_open_foreseen t k p t' all : add_open t k p = Ok t' -> within (nodes t') all -> within (nodes t) all.
  Proof. unfold add_open; intros H W; accepted H. now apply (plant_foreseen _ _ _ _ E1). Qed.

  Variable w : world.
  Hypotheses (Possible : possible G w) (Names : names_sound G w names).

  (** The node plays the open values. *)
  Definition general (n : node) : Prop := forall v, moves G w n v = opens w v.

  (** The invariant of the tree. *)
  Record tree_sound (t : tree) : Prop := {
    nodes_grown : every (fun _ => grown G w) (nodes t);
    leaves_exhaust : every (fun _ '(n, rows) => grown G w n /\ exhausts G w n rows) (leaves t);
    latest_covers : forall n ks, latest t = Some (n, ks) -> grown G w n /\ covers G n ks;
    opened_general : every (fun k _ => general (node_at w k)) (opened t);
    deepest_general : grown G w (deepest t) /\ general (deepest t) }.

  Lemma node_named_sound t k n : tree_sound t -> node_named t k = Ok n -> grown G w n.
  Proof. unfold node_named; intros T H; accepted H. now apply (nodes_grown _ T k). Qed.

  Lemma leaf_named_sound t k n rows :
    tree_sound t -> leaf_named t k = Ok (n, rows) -> grown G w n /\ exhausts G w n rows.
  Proof. unfold leaf_named; intros T H; accepted H. apply (leaves_exhaust _ T k _ E). Qed.

  Lemma unbreakable n k r :
    grown G w n -> labelled G k = Ok r -> breakable n k = false -> rhs r <= evaluate (lhs r) (along G w n).
  Proof.
    unfold breakable; intros N -> B. destruct (condition_under _ _ _) eqn:C; [|easy].
    apply (condition_under_sound _ _ G w) in C as [<- _]; eauto using cannot_fail, worth_bounded.
  Qed.

  Lemma plant_sound t n t' : plant t n = Ok t' -> tree_sound t -> grown G w n -> tree_sound t'.
  Proof.
    unfold plant; intros H [A B C D F] N; accepted H. pose proof (doubtful_covers G w Possible _ _ N C) as Covers.
    destruct (_ <? _)%Z; accepted H; split; cbn [nodes leaves latest opened deepest]; auto using every_add.
    - apply every_add; [split|]; try easy. pose proof (suspects_exhaust G w Possible _ _ N Covers) as X.
      destruct (against_forall G); [easy|]. intros H; apply X; intros k r I L.
      destruct (breakable n k) eqn:Br; [apply (H k); [apply filter_In|]; auto | eauto using unbreakable].
    - now intros ? ? [= <- <-].
  Qed.

  Lemma planted_at t n t' :
    plant t n = Ok t' -> within (nodes t') (all_nodes w) -> node_at w (number (last_move n)) = n.
  Proof. intros H [F _]%(plant_foreseen _ _ _ _ H). unfold node_at; now rewrite F. Qed.

  Lemma seedling_sound t : seedling = Ok t -> within (nodes t) (all_nodes w) -> tree_sound t.
  Proof.
    intros H At%(planted_at _ _ _ H). assert (grown G w Root).
    { repeat (split; [easy|]); split; [|easy]. intros v e V C. pose proof (opens_proper _ _ Possible v e V C) as A.
      now split; [apply A|]. }
    apply (plant_sound _ _ _ H); [|easy]. split; try easy. apply every_add; [|easy]. cbn in At; now rewrite At.
  Qed.

  Lemma grow_number m p k cs n : grow G names m p k cs = Ok n -> number (last_move n) = k.
  Proof. unfold grow; intros H; now accepted H. Qed.

  Theorem add_node_sound m t k p cs t' :
    add_node m t k p cs = Ok t' -> within (nodes t') (all_nodes w) -> tree_sound t -> tree_sound t'.
  Proof.
    unfold add_node; intros H W T; accepted H. apply (planted_at _ _ _ H) in W.
    rewrite (grow_number _ _ _ _ _ E0) in W.
    eauto using plant_sound, grow_sound, node_named_sound.
  Qed.

  Theorem add_open_sound t k p t' :
    add_open t k p = Ok t' -> within (nodes t') (all_nodes w) -> tree_sound t -> tree_sound t'.
  Proof.
    unfold add_open; intros H W T; accepted H. apply (planted_at _ _ _ E1) in W.
    rewrite (grow_number _ _ _ _ _ E0) in W.
    destruct (deepest_general _ T) as [P Gen]. assert (N : grown G w a) by eauto using grow_sound.
    assert (general a) by (unfold general; eapply grow_free; eauto).
    destruct (plant_sound _ _ _ E1 T N); split; auto. apply every_add; [now rewrite W | easy].
  Qed.
End Paths.
