(** * The lines of a refutation, and the variables on them. *)

From Equips Require Export Forms.

(** What a line can mention. *)
Inductive var :=
| Copy (name node : Z) (** of a variable of the refuted player, or of a definition *)
| Open (name : Z) (** a variable of the opponent on the open path *)
| Indicator (key : Z)
| Guard (leaf : Z).

(** Copies come first, by name, so substitution keeps a sorted form sorted. *)
Definition compare_vars (x y : var) : comparison :=
  match x, y with
  | Copy v n, Copy w m => if (v =? w)%Z then (n ?= m)%Z else (v ?= w)%Z
  | Copy _ _, _ => Lt
  | _, Copy _ _ => Gt
  | Open v, Open w => (v ?= w)%Z
  | Open _, _ => Lt
  | _, Open _ => Gt
  | Indicator k, Indicator j => (k ?= j)%Z
  | Indicator _, _ => Lt
  | _, Indicator _ => Gt
  | Guard n, Guard m => (n ?= m)%Z
  end.

Lemma compare_vars_eq x y : compare_vars x y = Eq -> x = y.
Proof.
  destruct x, y; cbn; try easy; try (intros ->%Z.compare_eq; easy).
  destruct (Z.eqb_spec name name0); intros ?%Z.compare_eq; congruence.
Qed.

(** [terms >= bound], or [>] if strict. *)
Record line := Line { terms : form var; bound : Q; strict : bool }.

(** [x >= b], or [x > b]. *)
Definition reaches (strictly : bool) (x b : R) : Prop := if strictly then b < x else b <= x.

(** The line is true at these values. *)
Definition holds (value : var -> R) (l : line) : Prop := reaches (strict l) (sum value (terms l)) (bound l).

(** Both sides times [k]. *)
Definition times (k : Q) (l : line) : line := Line (scale k (terms l)) (qmul k (bound l)) (strict l).

(** Both sides times the least common denominator of all their numbers. *)
Definition cleared (l : line) : line := times (inject_Z (common_denominator (terms l) (denominator (bound l)))) l.

(** [f + a x] *)
Definition with_term (f : form var) (x : var) (a : Q) : form var := plus compare_vars f (term x a).

Lemma sum_with_term value f x a : sum value (with_term f x a) = sum value f + a * value x.
Proof. unfold with_term; now rewrite (sum_plus _ compare_vars_eq), sum_term. Qed.

(** The lemmas about sums, for the two orders in use. *)
Definition sum_plus_vars := sum_plus _ compare_vars_eq.
Definition sum_plus_all_vars := sum_plus_all _ compare_vars_eq.
Definition sum_plus_names := sum_plus _ Z.compare_eq.
Definition sum_plus_all_names := sum_plus_all _ Z.compare_eq.
#[export] Hint Rewrite sum_with_term sum_plus_vars sum_plus_all_vars sum_plus_names sum_plus_all_names : real.

Lemma reaches_weakly s x b : reaches s x b -> b <= x.
Proof. destruct s; cbn; lra. Qed.

Lemma holds_times value (k : Q) l : 0 < k -> holds value l -> holds value (times k l).
Proof. unfold holds; cbn; autorewrite with real. destruct (strict l); cbn; nra. Qed.

Lemma holds_cleared value l : holds value l -> holds value (cleared l).
Proof. apply holds_times. rewrite Q2R_inject. now apply common_denominator_positive. Qed.

(** Reduces [holds] of an explicit line to arithmetic. *)
Ltac as_reals := unfold holds in *; cbn [terms bound strict reaches] in *; autorewrite with real in *.
