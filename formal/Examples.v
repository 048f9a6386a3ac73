(** * Small games, valued from the definitions of [Statement.v] alone. So those are neither empty nor trivial. *)

From Coq Require Import List QArith Rdefinitions RIneq Lra Lia.
From Equips Require Import Statement.
Import ListNotations.
Local Open Scope R_scope.

(** A 0/1 variable. *)
Definition bit (n : Z) (P : player) : variable :=
  {| name := n; owner := P; range := {| integer := true; lower := Some 0%Q; upper := Some 1%Q |} |}.

(** A polynomial without products. *)
Definition form (terms : list (Z * Q)) : polynomial := {| linear := terms; products := [] |}.

(** The row [terms >= b]. *)
Definition inequality (terms : list (Z * Q)) (b : Q) : row := {| lhs := form terms; rhs := b |}.

Lemma allowed_bit n P x : allowed (range (bit n P)) x <-> x = 0 \/ x = 1.
Proof.
  split.
  - intros (W & L & U). destruct (W eq_refl) as [k ->]. specialize (L _ eq_refl); specialize (U _ eq_refl).
    unfold Q2R in *; cbn in *. assert (0 <= k <= 1)%Z by (split; apply le_IZR; lra).
    assert (k = 0 \/ k = 1)%Z as [-> | ->] by lia; auto.
  - intros [-> | ->]; (split; [intros _; eexists; reflexivity | split; intros ? [= <-]; unfold Q2R; cbn; lra]).
Qed.

(** Each variable is 0 or 1. *)
Definition all_bits (vs : list variable) : Prop :=
  Forall (fun v => forall x, allowed (range v) x <-> x = 0 \/ x = 1) vs.

(** [solvable] with all plays written out, for variables with two values. *)
Fixpoint some_play (rows : list row) (later : list variable) (p : play) : Prop :=
  match later with
  | [] => fold_right (fun r others => rhs r <= evaluate (lhs r) p /\ others) (0 <= 0) rows
  | v :: rest => some_play rows rest (set p v 0) \/ some_play rows rest (set p v 1)
  end.

(** The same for [wins]. *)
Fixpoint game_tree (game : instance) (goal : play -> Prop) (later : list variable) (p : play) : Prop :=
  match later with
  | [] => some_play (existential_rows game) [] p /\ (some_play (universal_rows game) [] p -> goal p)
  | v :: rest =>
    let legal rows x := some_play rows rest (set p v x) in
    let won x := game_tree game goal rest (set p v x) in
    if owner v then legal (existential_rows game) 0 /\ won 0 \/ legal (existential_rows game) 1 /\ won 1
    else (legal (universal_rows game) 0 -> won 0) /\ (legal (universal_rows game) 1 -> won 1)
  end.

Lemma solvable_bits rows later : all_bits later -> forall p, solvable rows later p <-> some_play rows later p.
Proof.
  induction 1 as [|v rest V _ IH]; cbn; intros p.
  - unfold satisfies; rewrite <- Forall_forall.
    induction rows; cbn; [split; [lra | easy] | rewrite Forall_cons_iff; tauto].
  - rewrite <- !IH. split;
      [intros (x & [-> | ->]%V & ?); auto | intros [H|H]; eexists; (split; [apply V | exact H]); auto].
Qed.

Lemma wins_bits game goal later :
  all_bits later -> forall p, wins game goal later p <-> game_tree game goal later p.
Proof.
  induction 1 as [|v rest V Rest IH]; cbn [wins game_tree]; intros p;
    [now rewrite <- !solvable_bits by constructor|].
  pose proof (proj2 (V 0) (or_introl eq_refl)); pose proof (proj2 (V 1) (or_intror eq_refl)).
  destruct (owner v); rewrite <- !IH, <- !solvable_bits by easy; split.
  - intros (x & [[-> | ->]%V ?] & ?); auto.
  - intros [[]|[]]; eauto.
  - auto.
  - intros [] x [[-> | ->]%V ?]; auto.
Qed.

(** Writes out all plays, and decides the arithmetic. *)
Ltac enumerate :=
  unfold attains; cbn [position variables];
    rewrite wins_bits by (repeat (apply Forall_cons; [apply allowed_bit|]); easy);
  cbv -[Rplus Rmult Rinv IZR Rle Rlt Rge Rgt]; lra.

(** Minimise [3 x + 2 y + 1]: there is an [x], such that for each demand [u] there is a [y], with [x + y >= u]. *)
Definition waiting_cost : objective :=
  {| maximize := false; cost := form [(0%Z, 3%Q); (2%Z, 2%Q)]; constant := 1 |}.

Example waiting_pays : is_true_of {|
  variables := [bit 0 Existential; bit 1 Universal; bit 2 Existential];
  existential_rows := [inequality [(0%Z, 1%Q); (1%Z, (-1)%Q); (2%Z, 1%Q)] 0];
  universal_rows := [];
  optimize := Some waiting_cost |} [] (OPTIMAL 3).
Proof. split; exists waiting_cost; (split; [reflexivity|]); cbn [maximize waiting_cost]; enumerate. Qed.

(** For all [u] there is a [y] with [y + u <= 0]; the universal row is [y + u <= 1]. The move [u = 1] is legal and
    leaves no legal reply, although [y = 1] would break the universal row. *)
Example corner_is_lost : is_true_of {|
  variables := [bit 0 Universal; bit 1 Existential];
  existential_rows := [inequality [(0%Z, (-1)%Q); (1%Z, (-1)%Q)] 0];
  universal_rows := [inequality [(0%Z, (-1)%Q); (1%Z, (-1)%Q)] (-1)];
  optimize := None |} [] FALSE.
Proof. cbn [is_true_of]; enumerate. Qed.

(** There is an [x] such that for all [u], [u <= 0]; the universal row is [x + u <= 1]. So [x = 1] blocks [u]. *)
Definition blocking : instance := {|
  variables := [bit 0 Existential; bit 1 Universal];
  existential_rows := [inequality [(1%Z, (-1)%Q)] 0];
  universal_rows := [inequality [(0%Z, (-1)%Q); (1%Z, (-1)%Q)] (-1)];
  optimize := None |}.

Example blocking_wins : is_true_of blocking [] TRUE.
Proof. unfold blocking; cbn [is_true_of]; enumerate. Qed.

(** The position after [x = 0] is lost. *)
Example not_blocking_loses : is_true_of blocking [0%Q] FALSE.
Proof. unfold blocking; cbn [is_true_of]; enumerate. Qed.
