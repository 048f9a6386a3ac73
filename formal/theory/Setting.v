(** * The tables that one refutation never changes, and what they say of the supposed strategy. *)

From Equips Require Export Supposition Strategy.

(** What is known of a name. It is [copied] if it is the refuted player's, or a definition. *)
Record entry := { dom : domain; depth : Z; copied : bool }.

(** A row split into the refuted player's terms and the opponent's. [mine] is an integer of at least [lowest]. *)
Record shape := { mine : plain; theirs : plain; last_depth : Z; lowest : Q }.

(** Rows are numbered from 1, and [obj] comes last. *)
Record setting := {
  against_forall : bool;
  layout : table entry; (** the instance's variables *)
  height : Z; (** the depth of a complete node *)
  blocks : table (list Z); (** the opponent's variables, by depth *)
  never_zero : table (list Z); (** those of them that cannot be 0 *)
  own_rows : table duty;
  other_rows : table row;
  shapes : table shape; (** of those among them that have one *)
  columns : table (list Z) (** for each name, the numbers of the opponent's rows that mention it *) }.

(** Each variable with its depth. [d] counts the opponent's blocks so far, and the last may be [unfinished]. *)
Fixpoint place (P : player) (deferred : table unit) (d : Z) (unfinished : bool) (vs : list variable) :
  list (variable * Z) :=
  match vs with
  | [] => []
  | v :: rest =>
    if belongs_to P v then (v, d) :: place P deferred d false rest
    else let d := if unfinished then d else (d + 1)%Z in
         (v, if has (name v) deferred then (d + 1)%Z else d) :: place P deferred d true rest
  end.

(** The names of the entries that pass a test, by depth. *)
Definition by_depth (test : entry -> bool) (entries : list (Z * entry)) : table (list Z) :=
  group (map (fun '(n, e) => (depth e, n)) (filter (fun '(_, e) => test e) entries)).

(** Whether a name has copies. *)
Definition is_copied (names : table entry) (v : Z) : bool := default false (option_map copied (lookup v names)).

(** The domain of a name's copies. *)
Definition copied_domain (names : table entry) (v : Z) : domain :=
  match lookup v names with Some e => if copied e then dom e else unbounded | None => unbounded end.

(** A row has a shape if it is linear, and its own part is an integer of several terms with a least value. *)
Definition shape_of (layout : table entry) (r : row) : option shape :=
  let own := filter (fun t => is_copied layout (fst t)) (linear (lhs r)) in
  let deeper (t : Z * Q) := Z.max (default 0%Z (option_map depth (lookup (fst t) layout))) in
  if is_empty (products (lhs r)) && negb (is_empty (tl own)) && is_integer (copied_domain layout) own then
    option_map (fun least => {| mine := own;
                                theirs := filter (fun t => negb (is_copied layout (fst t))) (linear (lhs r));
                                last_depth := fold_right deeper 0%Z own; lowest := least |})
               (extreme (copied_domain layout) true own 0)
  else None.

(** A placed variable's line in the layout. *)
Definition entry_of (P : player) '((v, d) : variable * Z) : Z * entry :=
  (name v, {| dom := range v; depth := d; copied := belongs_to P v |}).

(** Builds the tables, and tests what the strategy's existence needs. *)
Definition setting_of (s : supposition) (deferred : table unit) : result setting :=
  let P := refuted s in
  let placed := place P deferred 0 false (turns s) in
  let entries := map (entry_of P) placed in
  let layout := table_of entries in
  let declared r := forallb (fun n => has n layout) (mentioned (lhs r)) in
  let others := numbered 1 (opposing s) in
  let column '(k, r) := map (fun n => (n, k)) (distinct Z.compare (mentioned (lhs r))) in
  require causal P 0 placed &&
          forallb (fun '(n, e) => if copied e then negb (has n deferred) else (0 <? depth e)%Z) entries
    or "only variables of the game's last block can be deferred, if it is existential";
  require well_formed (turns s) && forallb declared (opposing s) && forallb (fun d => declared (owed d)) (duties s)
    or "the instance is malformed";
  Ok {| against_forall := if P then false else true;
        layout := layout;
        height := fold_left (fun h '(_, d) => Z.max h d) placed 0%Z;
        blocks := by_depth (fun e => negb (copied e)) entries;
        never_zero := by_depth (fun e => negb (copied e) && negb (admits (dom e) 0)) entries;
        own_rows := table_of (numbered 1 (duties s));
        other_rows := table_of others;
        shapes := table_of (flat_map (fun '(k, r) => as_list (option_map (pair k) (shape_of layout r))) others);
        columns := group (flat_map column (rev' others)) |}.

Section Suits.
  Variable G : setting.

  (** Each variable of the opponent has a property. *)
  Definition opponents (Q : Z -> entry -> Prop) : Prop := every (fun n e => copied e = false -> Q n e) (layout G).

  (** The opponent's moves are the same down to depth [d]. *)
  Definition agree (d : Z) (o o' : play) : Prop := opponents (fun n e => (depth e <= d)%Z -> o n = o' n).

  (** The opponent's moves are within their domains. *)
  Definition proper (o : play) : Prop := opponents (fun n e => allowed (dom e) (o n)).

  (** The row mentions only the instance's variables. *)
  Definition declared (r : row) : Prop := forall n, In n (mentioned (lhs r)) -> has n (layout G) = true.

  (** All of the opponent's rows hold. *)
  Definition opponent_satisfies (q : play) : Prop := every (fun _ r => rhs r <= evaluate (lhs r) q) (other_rows G).

  (** The tables are complete, and [answer] is a winning strategy of the refuted player. *)
  Record wins_with (answer : play -> play) : Prop := {
    depth_positive : opponents (fun _ e => (0 < depth e)%Z);
    in_blocks : opponents (fun n e => In n (listed (depth e) (blocks G)));
    in_never_zero : opponents (fun n e => allowed (dom e) 0%Q \/ In n (listed (depth e) (never_zero G)));
    in_columns :
      every (fun k r => forall n, In n (mentioned (lhs r)) -> In k (listed n (columns G))) (other_rows G);
    shapes_fit :
      every (fun k s => exists r, lookup k (other_rows G) = Some r /\ shape_of (layout G) r = Some s) (shapes G);
    own_declared : every (fun _ d => declared (owed d)) (own_rows G);
    other_declared : every (fun _ => declared) (other_rows G);
    answer_allowed : forall o, every (fun n e => allowed (dom e) (answer o n)) (layout G);
    answer_fits : forall o, opponents (fun n e => answer o n = fit (dom e) (o n));
    answer_causal : forall o o', every (fun n e => copied e = true ->
      agree (depth e) (answer o) (answer o') -> answer o n = answer o' n) (layout G);
    answer_owes : forall o, every (fun _ d => (conditional d = true -> opponent_satisfies (answer o)) ->
      reaches (strictly d) (evaluate (lhs (owed d)) (answer o)) (rhs (owed d))) (own_rows G);
    answer_violates : against_forall G = true -> forall o, ~ opponent_satisfies (answer o) }.
End Suits.

Lemma place_variables P deferred vs : forall d unfinished, map fst (place P deferred d unfinished vs) = vs.
Proof. induction vs as [|v vs IH]; cbn; intros; [easy|]. destruct (belongs_to P v); cbn; now rewrite IH. Qed.

Lemma by_depth_has test entries n e :
  In (n, e) entries -> test e = true -> In n (listed (depth e) (by_depth test entries)).
Proof. intros I T. apply group_has, in_map_iff. exists (n, e); split; [easy | now apply filter_In]. Qed.

Theorem setting_sound s deferred G p :
  setting_of s deferred = Ok G -> forces (refuted s) (outcome s) (turns s) p -> exists answer, wins_with G answer.
Proof.
  unfold setting_of; intros H F. pose proof (place_variables (refuted s) deferred (turns s) 0%Z false) as V.
  set (placed := place _ _ _ _ _) in *; clearbody placed. accepted H. set (entries := map _ placed) in *.
  apply andb_true_iff in E as [Causal Deep], E0 as [[[D Play]%well_formed_spec Other]%andb_true_iff Own].
  rewrite forallb_forall in Deep, Other, Own.
  assert (From : forall n e, lookup n (table_of entries) = Some e ->
            exists v d, In (v, d) placed /\ In v (turns s) /\ (n, e) = entry_of (refuted s) (v, d)).
  { intros n e ([v d] & <- & I)%table_of_in%in_map_iff.
    exists v, d; rewrite <- V; now apply (in_map fst) in I as I'. }
  assert (To : forall v d, In (v, d) placed ->
    lookup (name v) (table_of entries) = Some (snd (entry_of (refuted s) (v, d)))).
  { intros v d I. apply table_of_unique; [|exact (in_map (entry_of _) _ _ I)].
    rewrite <- V in D; unfold distinct_names, entries in *; rewrite map_map in *.
    erewrite map_ext; [exact D | now intros []]. }
  assert (Rows : forall q, every (fun _ r => rhs r <= evaluate (lhs r) q) (table_of (numbered 1 (opposing s))) ->
    satisfies (opposing s) q)
    by (intros q A r [k I]%(numbered_lookup _ 1%Z); eauto).
  pose proof (fun o => play_out_wins _ _ _ o Play _ F) as Wins.
  exists (play_out (refuted s) (outcome s) (turns s) p).
  split; unfold opponents, declared, opponent_satisfies, agree, opponents; cbn.
  - intros n e I%table_of_in%Deep C; rewrite C in I; now tests.
  - intros n e I%table_of_in C. apply by_depth_has; now rewrite ?C.
  - intros n e I%table_of_in C. destruct (admits (dom e) 0) eqn:A; [left; now apply admits_spec | right].
    apply by_depth_has; now rewrite ?C, ?A.
  - intros k r I%table_of_in n M. apply group_has, in_flat_map. exists (k, r).
    unfold rev'; rewrite <- rev_alt, <- in_rev.
    split; [easy | now apply (in_map (fun n => (n, k))), (in_distinct _ Z.compare_eq)].
  - intros k x ([j r] & I & J)%table_of_in%in_flat_map. exists r. destruct (shape_of _ r); [|easy].
    destruct J as [[= <- <-]|[]]. auto using table_of_unique, numbered_unique.
  - intros k d I. apply forallb_forall, Own, (numbered_lookup _ 1%Z); eauto.
  - intros k r I. apply forallb_forall, Other, (numbered_lookup _ 1%Z); eauto.
  - intros o n e (v & d & _ & I & [= -> ->])%From. apply (completes_allowed _ _ _ D I p), Wins.
  - intros o n e (v & d & _ & I & [= -> ->])%From C. now apply play_out_opponent.
  - intros o o' n e (v & d & I & _ & [= -> ->])%From C A. rewrite <- V in D, A |- *.
    eapply play_out_causal; eauto. intros w e J O L. specialize (A _ _ (To _ _ J) O L). apply (in_map fst) in J.
    now rewrite !play_out_opponent in A.
  - intros o k d I C. apply Wins; [apply (numbered_lookup _ 1%Z)|]; eauto.
  - intros U o S%Rows. revert S; apply Wins. now destruct (refuted s).
Qed.
