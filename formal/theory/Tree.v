(** * The tree of the opponent's moves, and the value that a supposed strategy gives each variable. *)

From Equips Require Export Setting Conditions.

(** What a move gives a variable. One that is [Varying] equals [image + offset], and stays in [span]. Its
    [source] is the expression that the proof wrote, or [None] for an open variable. *)
Inductive value :=
| Constant (c : Q)
| Varying (source : option (plain * Q)) (image : form var) (offset : Q) (span : domain).

(** [loose] holds the variables of the whole path that may leave their bounds. *)
Record move := { number : Z; level : Z; values : table value; loose : table unit }.

(** [jump] is an ancestor, so chosen that any ancestor is found in logarithmic time. *)
Inductive node := Root | Child (m : move) (parent jump : node).

(** What the root has in place of a move. *)
Definition no_move : move := {| number := 0; level := 0; values := Empty; loose := Empty |}.

(** The move that leads to a node. *)
Definition last_move (n : node) : move := match n with Root => no_move | Child m _ _ => m end.

(** The number of moves on the path. *)
Definition depth_of (n : node) : Z := level (last_move n).

(** The node of depth [d] on the path to [n]. *)
Fixpoint ancestor (d : Z) (n : node) : node :=
  match n with
  | Root => Root
  | Child m parent jump =>
    if (level m <=? d)%Z then n else if (d <=? depth_of jump)%Z then ancestor d jump else ancestor d parent
  end.

(** Two jumps of equal length make one. *)
Definition child (m : move) (parent : node) : node :=
  let jump_of n := match n with Root => Root | Child _ _ jump => jump end in
  let (near, far) := (depth_of (jump_of parent), depth_of (jump_of (jump_of parent))) in
  Child m parent (ancestor (if (depth_of parent - near =? near - far)%Z then far else depth_of parent) parent).

(** A variable that is not listed is 0. *)
Definition value_in (m : move) (v : Z) : value := default (Constant 0) (lookup v (values m)).

(** What the path to [n] gives the opponent's variable [v] of depth [d]. *)
Definition value_under (n : node) (v d : Z) : value := value_in (last_move (ancestor d n)) v.

(** A domain that holds the value. *)
Definition span_of (x : value) : domain := match x with Constant c => only c | Varying _ _ _ span => span end.

(** The bounds in force, and the type, of a variable on a line. *)
Definition domain_of (names : table entry) (x : var) : domain :=
  match x with
  | Copy v _ => copied_domain names v
  | Open v => match lookup v names with Some e => if copied e then unbounded else dom e | None => unbounded end
  | Indicator _ | Guard _ => binary
  end.

(** One of the opponent's rows: a numbered one, or [min:NAME] if [up] and else [max:NAME]. *)
Inductive label := Numbered (k : Z) | BoundRow (v : Z) (up : bool).

(** The left side of a substituted row: written out, or the own part of the row's shape, in a node's copies. *)
Inductive subject := Spelled (f : form var) | OwnPart (owner : Z).

(** An indicator says that [topic] falls short of [demand]. *)
Record key := { about : label; topic : subject; demand : Q }.

(** A bound row has none. *)
Definition shape_for (G : setting) (r : label) : option shape :=
  match r with Numbered k => lookup k (shapes G) | _ => None end.

(** ** Meaning

    Nodes and indicators are never taken back, so a world holds all that the refutation will ever have. Then no
    value changes as the refutation goes on. *)
Record world := {
  answer : play -> play; (** the supposed strategy *)
  respond : play -> play; (** the same with definitions, and with the opponent's values even if out of bounds *)
  opens : play; (** the open values *)
  all_nodes : table node;
  all_indicators : table key }.

Section Meaning.
  Variables (G : setting) (w : world).

  (** The number that a value stands for, after the opponent's moves [before]. *)
  Definition meaning (before : play) (v : Z) (x : value) : R :=
    match x with
    | Constant c => c
    | Varying (Some (f, c)) _ _ _ => sum (respond w before) f + c
    | Varying None _ _ _ => opens w v
    end.

  (** Whether the opponent sets [v] at depth [d]. *)
  Definition set_at (d v : Z) : bool :=
    match lookup v (layout G) with Some e => negb (copied e) && (depth e =? d)%Z | None => false end.

  (** The opponent's values along the path to a node. Below it they are the open ones. *)
  Fixpoint moves (n : node) : play :=
    match n with
    | Root => opens w
    | Child m parent _ =>
      fun v => if set_at (level m) v then meaning (moves parent) v (value_in m v) else moves parent v
    end.

  (** The whole play along a node. *)
  Definition along (n : node) : play := respond w (moves n).

  (** The node with a number. *)
  Definition node_at (k : Z) : node := default Root (lookup k (all_nodes w)).

  (** The opponent keeps its bounds and its rows. *)
  Definition lawful (n : node) : Prop := proper G (moves n) /\ opponent_satisfies G (along n).

  (** The value of a copy or an open variable. *)
  Definition played (x : var) : R :=
    match x with Copy v k => along (node_at k) v | Open v => opens w v | _ => 0 end.

  (** The value of an indicator's left side. *)
  Definition measure (r : label) (s : subject) : R :=
    match s with
    | Spelled f => sum played f
    | OwnPart k => sum (along (node_at k)) (default [] (option_map mine (shape_for G r)))
    end.

  (** The value of each variable of a line. *)
  Definition worth (x : var) : R :=
    match x with
    | Indicator k =>
      truth match lookup k (all_indicators w) with
            | Some x => measure (about x) (topic x) < demand x
            | None => False
            end
    | Guard k => truth (~ lawful (node_at k))
    | _ => played x
    end.

  (** The world is one of a winning strategy, with open values within their bounds. *)
  Record possible : Prop := {
    winning : wins_with G (answer w);
    responds : forall o, every (fun v e => respond w o v = if copied e then answer w o v else o v) (layout G);
    opens_proper : proper G (opens w) }.

  (** What has copies keeps the bounds in force, and depends on no deeper move. *)
  Definition names_sound (names : table entry) : Prop :=
    every (fun v e => if copied e
      then (forall o, allowed (dom e) (respond w o v)) /\
           forall o o', agree G (depth e) o o' -> respond w o v = respond w o' v
      else lookup v (layout G) = Some e) names.

  (** The value [x] describes the number [r]. *)
  Definition describes (x : value) (r : R) : Prop :=
    allowed (span_of x) r /\
    match x with Constant _ => True | Varying _ image offset _ => sum worth image + offset = r end.

  (** [r] has the variable's type, and keeps its bounds unless the variable is loose. *)
  Definition kept (e : entry) (is_loose : bool) (r : R) : Prop :=
    (integer (dom e) = true -> whole r) /\ (is_loose = false -> allowed (dom e) r).

  (** [jump] is a short cut to the ancestors of [n]. *)
  Definition leads (jump n : node) : Prop :=
    (depth_of jump <= depth_of n)%Z /\ forall d, (d <= depth_of jump)%Z -> ancestor d jump = ancestor d n.

  (** The invariant of a node and of its ancestors. *)
  Fixpoint grown (n : node) : Prop :=
    node_at (number (last_move n)) = n /\
    opponents G (fun v e => kept e (has v (loose (last_move n))) (moves n v)) /\
    match n with
    | Root => True
    | Child m parent jump => grown parent /\ level m = (depth_of parent + 1)%Z /\ leads jump parent /\
      opponents G (fun v e => depth e = level m -> describes (value_in m v) (moves n v))
    end.

  Lemma grown_at n : grown n -> node_at (number (last_move n)) = n.
  Proof. destruct n; intros H; apply H. Qed.

  Lemma grown_kept n : grown n -> opponents G (fun v e => kept e (has v (loose (last_move n))) (moves n v)).
  Proof. destruct n; intros H; apply H. Qed.

  Lemma ancestor_step m parent jump d : leads jump parent ->
    ancestor d (Child m parent jump) = if (level m <=? d)%Z then Child m parent jump else ancestor d parent.
  Proof. intros [_ L]; cbn. destruct (level m <=? d)%Z, (Z.leb_spec d (depth_of jump)); auto. Qed.

  Lemma ancestor_leads k n : grown n -> leads (ancestor k n) n.
  Proof.
    induction n as [|m parent IH jump _]; [now split|]. intros (_ & _ & [D A]%IH & Level & L & _).
    rewrite ancestor_step by easy. destruct (level m <=? k)%Z; [now split|].
    split; [change (depth_of (Child _ _ _)) with (level m); lia|]. intros d H. rewrite ancestor_step by easy.
    destruct (Z.leb_spec (level m) d); [lia | auto].
  Qed.

  Lemma set_at_depth v e d : lookup v (layout G) = Some e -> copied e = false -> set_at d v = (depth e =? d)%Z.
  Proof. unfold set_at; now intros -> ->. Qed.

  Lemma ancestor_grown d n : grown n -> grown (ancestor d n) /\ agree G d (moves (ancestor d n)) (moves n).
  Proof.
    induction n as [|m parent IH jump _]; [now split|]. intros N. pose proof N as (_ & _ & [P A]%IH & _ & L & _).
    rewrite ancestor_step by easy. destruct (Z.leb_spec (level m) d); split; try easy.
    intros v e V C D. cbn [moves]. rewrite (set_at_depth _ _ _ V C).
    destruct (Z.eqb_spec (depth e) (level m)); [lia | eauto].
  Qed.

  Hypothesis Possible : possible.

  Lemma value_under_describes n : grown n ->
    opponents G (fun v e => (depth e <= depth_of n)%Z -> describes (value_under n v (depth e)) (moves n v)).
  Proof.
    intros N v e V C. unfold value_under. induction n as [|m parent IH jump _].
    - pose proof (depth_positive _ _ (winning Possible) v e V C); cbn in *; lia.
    - destruct N as (_ & _ & P & Level & L & Values). change (depth_of (Child _ _ _)) with (level m). intros D.
      rewrite ancestor_step by easy. destruct (Z.leb_spec (level m) (depth e)); [apply (Values v e); auto; lia|].
      cbn [moves]. rewrite (set_at_depth _ _ _ V C).
      destruct (Z.eqb_spec (depth e) (level m)); [lia | apply IH; auto; lia].
  Qed.

  Lemma respond_opponent o v e : lookup v (layout G) = Some e -> copied e = false -> respond w o v = o v.
  Proof. intros V C. now rewrite (responds Possible o v e V), C. Qed.

  (** Where the opponent keeps its bounds, the play is the strategy's. *)
  Lemma respond_answer o v : has v (layout G) = true ->
    (forall e, lookup v (layout G) = Some e -> copied e = false -> allowed (dom e) (o v)) ->
      respond w o v = answer w o v.
  Proof.
    unfold has; destruct (lookup v _) as [e|] eqn:V; [intros _ A|easy]. rewrite (responds Possible o v e V).
    destruct (copied e) eqn:C; [easy|]. rewrite (answer_fits _ _ (winning Possible) o v e V C), fit_allowed; auto.
  Qed.

  Lemma layout_sound : names_sound (layout G).
  Proof.
    destruct Possible as [Wins Responds _]. intros v e V. destruct (copied e) eqn:C; [|easy].
    split; intros o; [|intros o' A]; rewrite !(Responds _ v e V), C; [now apply Wins|].
    apply (answer_causal _ _ Wins o o' v e V C). intros u x U O D.
    now rewrite !(answer_fits _ _ Wins _ u x U O), (A u x).
  Qed.

  Lemma worth_bounded names : names_sound names -> forall x, allowed (domain_of names x) (worth x).
  Proof.
    intros S [v k|v| |]; cbn [domain_of worth played]; unfold copied_domain; try apply allowed_truth;
      (destruct (lookup v names) as [e|] eqn:V; [apply S in V; destruct (copied e) eqn:C|]);
        try apply allowed_unbounded.
    - apply V.
    - now apply (opens_proper Possible).
  Qed.

  (** The copy on a node's path has the value of the play along that node. *)
  Lemma copy_worth names v e n : names_sound names -> grown n -> lookup v names = Some e -> copied e = true ->
    worth (Copy v (number (last_move (ancestor (depth e) n)))) = along n v.
  Proof.
    intros S [N A]%(ancestor_grown (depth e)) V%S C. rewrite C in V. cbn [worth played]. rewrite grown_at by easy.
    now apply V.
  Qed.
End Meaning.
