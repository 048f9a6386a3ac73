(** * What is trusted: instances, the game, claims, and what it means for a checker to be sound.

    Nothing here depends on another file of this project. [Soundness.v] proves [sound check]. *)

From Coq Require Import List QArith Rdefinitions.
Import ListNotations.
Local Open Scope R_scope.

(** Data are rational numbers, [Q]. Moves are real numbers, [R]. *)
Coercion Q2R : Q >-> R.

(** ** Instances *)

(** Who sets a variable. *)
Inductive player := Existential | Universal.

(** [None] is a missing bound. *)
Record domain := { integer : bool; lower : option Q; upper : option Q }.

(** Variables are named by numbers. *)
Record variable := { name : Z; owner : player; range : domain }.

(** Coefficients on variables, and on products of two variables. *)
Record polynomial := { linear : list (Z * Q); products : list (Z * Z * Q) }.

(** [lhs >= rhs]. An equality is two rows. *)
Record row := { lhs : polynomial; rhs : Q }.

(** [cost + constant], which the existential player minimises or maximises. *)
Record objective := { maximize : bool; cost : polynomial; constant : Q }.

(** A quantified integer program. The rows of either player may mention any variable. *)
Record instance := {
  variables : list variable; (** in the order of play *)
  existential_rows : list row;
  universal_rows : list row;
  optimize : option objective }.

(** ** Plays *)

(** A value for each variable. Those of variables that are still to be played do not matter. *)
Definition play := Z -> R.

(** The play after the move [v = x]. *)
Definition set (p : play) (v : variable) (x : R) : play :=
  fun n => if Z.eqb n (name v) then x else p n.

(** [x] is an integer. *)
Definition whole (x : R) : Prop := exists k : Z, x = IZR k.

(** [x] has the type and keeps the bounds. *)
Definition allowed (d : domain) (x : R) : Prop :=
  (integer d = true -> whole x) /\
  (forall l, lower d = Some l -> l <= x) /\
  (forall u, upper d = Some u -> x <= u).

(** The sum of coefficient times value. *)
Fixpoint sum {X} (value : X -> R) (terms : list (X * Q)) : R :=
  match terms with
  | [] => 0
  | (x, a) :: others => a * value x + sum value others
  end.

(** The value of a polynomial in a play. *)
Definition evaluate (f : polynomial) (p : play) : R :=
  sum p (linear f) + sum (fun '(x, u) => p x * p u) (products f).

(** Each row holds in the play. *)
Definition satisfies (rows : list row) (p : play) : Prop :=
  forall r, In r rows -> rhs r <= evaluate (lhs r) p.

(** ** The game

    The rules are those of Hartisch and Lorenz, "Mastering Uncertainty" (2019). A turn sets one variable. That
    is the same game as with whole blocks, since a block's move is legal exactly if each of its beginnings is. *)

(** The rows have a solution in which the [later] variables, of both players, are free. *)
Fixpoint solvable (rows : list row) (later : list variable) (p : play) : Prop :=
  match later with
  | [] => satisfies rows p
  | v :: rest => exists x, allowed (range v) x /\ solvable rows rest (set p v x)
  end.

(** The existential player wins from [p], and attains the [goal]. A move is legal if the mover's own rows stay
    solvable, and a player without a legal move loses. The universal player has the last turn, so loses a
    finished play that satisfies the existential rows only, whatever the goal. *)
Fixpoint wins (game : instance) (goal : play -> Prop) (later : list variable) (p : play) : Prop :=
  match later with
  | [] => satisfies (existential_rows game) p /\ (satisfies (universal_rows game) p -> goal p)
  | v :: rest =>
    let legal rows x := allowed (range v) x /\ solvable rows rest (set p v x) in
    match owner v with
    | Existential => exists x, legal (existential_rows game) x /\ wins game goal rest (set p v x)
    | Universal => forall x, legal (universal_rows game) x -> wins game goal rest (set p v x)
    end
  end.

(** The variables that are left, and the play, after the first variables have taken the [given] values. *)
Fixpoint position (given : list Q) (later : list variable) (p : play) : list variable * play :=
  match given, later with
  | x :: others, v :: rest => position others rest (set p v x)
  | _, _ => (later, p)
  end.

(** The existential player can win from that position, and attain the goal. For the whole game, [given] is []. *)
Definition attains (game : instance) (given : list Q) (goal : play -> Prop) : Prop :=
  let (later, p) := position given (variables game) (fun _ => 0) in wins game goal later p.

(** ** Claims *)

(** What is printed after [VERIFIED]. In [BOUNDS], [None] is [-inf] or [inf]. *)
Inductive claim := FALSE | TRUE | OPTIMAL (v : Q) | BOUNDS (l u : option Q).

(** The objective's value in a play. *)
Definition value_of (o : objective) (p : play) : R := evaluate (cost o) p + constant o.

(** The game's value is at least [v]: a maximiser attains it, and a minimiser cannot win with less. *)
Definition at_least (game : instance) (given : list Q) (v : Q) : Prop :=
  exists o, optimize game = Some o /\
    if maximize o then attains game given (fun p => value_of o p >= v)
    else ~ attains game given (fun p => value_of o p < v).

(** The mirror image. *)
Definition at_most (game : instance) (given : list Q) (v : Q) : Prop :=
  exists o, optimize game = Some o /\
    if maximize o then ~ attains game given (fun p => value_of o p > v)
    else attains game given (fun p => value_of o p <= v).

(** What each claim says of the position. *)
Definition is_true_of (game : instance) (given : list Q) (c : claim) : Prop :=
  match c with
  | FALSE => ~ attains game given (fun _ => True)
  | TRUE => attains game given (fun _ => True)
  | OPTIMAL v => at_least game given v /\ at_most game given v
  | BOUNDS l u =>
    (forall v, l = Some v -> at_least game given v) /\ (forall v, u = Some v -> at_most game given v)
  end.

(** ** The theorem *)

(** Whatever a proof and a rejection are: if the checker accepts with a claim, the claim is true. Nothing is
    assumed of the instance, the position or the proof. *)
Definition sound {proof rejection : Type} (check : instance -> list Q -> proof -> claim + rejection) : Prop :=
  forall game given certificate c, check game given certificate = inl c -> is_true_of game given c.
