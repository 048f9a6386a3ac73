(** * Rational arithmetic that is quick on integers, and what it means in the reals. *)

From Coq Require Export QArith Qround Rdefinitions Raxioms RIneq Lra.
From Coq Require Import Qreals ClassicalDescription.
From Equips Require Export Statement Result.
Global Open Scope R_scope.

(** As an integer. *)
Definition denominator (a : Q) : Z := Zpos (Qden a).

(** Recognises the whole numbers among those in lowest terms. *)
Definition is_whole (a : Q) : bool := (denominator a =? 1)%Z.

(** In lowest terms. *)
Definition reduce (a : Q) : Q :=
  let g := Z.gcd (Qnum a) (denominator a) in (Qnum a / g)%Z # Z.to_pos (denominator a / g).

(** [a + b] *)
Definition qadd (a b : Q) : Q :=
  if is_whole a && is_whole b then inject_Z (Qnum a + Qnum b) else reduce (a + b).

(** [a b] *)
Definition qmul (a b : Q) : Q :=
  if is_whole a && is_whole b then inject_Z (Qnum a * Qnum b) else reduce (a * b).

(** [a - b] *)
Definition qsub (a b : Q) : Q := qadd a (- b).

(** [a <= b] *)
Definition qle (a b : Q) : bool := (Qnum a * denominator b <=? Qnum b * denominator a)%Z.

(** Equality of numbers in lowest terms. *)
Definition same (a b : Q) : bool := (Qnum a =? Qnum b)%Z && (denominator a =? denominator b)%Z.

(** [a = 0] *)
Definition is_zero (a : Q) : bool := (Qnum a =? 0)%Z.

(** [a > 0] *)
Definition is_positive (a : Q) : bool := (0 <? Qnum a)%Z.

(** [max(a, 0)] *)
Definition positive_part (a : Q) : Q := if is_positive a then a else 0.

(** [floor(a / k)] *)
Definition floor_div (a : Q) (k : Z) : Z := (Qnum a / (denominator a * k))%Z.

(** The least integer that is at least [a]. *)
Definition ceiling (a : Q) : Q := inject_Z (- floor_div (- a) 1).

(** The least common multiple of [k] and the denominator of [a]. *)
Definition clearing (a : Q) (k : Z) : Z :=
  if is_whole a then k else (k * (denominator a / Z.gcd k (denominator a)))%Z.

(** Whether a number is in a domain. *)
Definition admits (d : domain) (a : Q) : bool :=
  (negb (integer d) || is_whole a)
  && match lower d with Some l => qle l a | None => true end
  && match upper d with Some u => qle a u | None => true end.

(** The domain of definitions, indicators and guards. *)
Definition binary : domain := {| integer := true; lower := Some 0%Q; upper := Some 1%Q |}.

(** The domain of all numbers. *)
Definition unbounded : domain := {| integer := false; lower := None; upper := None |}.

(** The domain that holds [a] alone. *)
Definition only (a : Q) : domain := {| integer := false; lower := Some a; upper := Some a |}.

(** 1 if [P] holds, and else 0. *)
Definition truth (P : Prop) : R := if excluded_middle_informative P then 1 else 0.

Lemma Q2R_inject z : Q2R (inject_Z z) = IZR z.
Proof. unfold Q2R; cbn; field. Qed.

Lemma Q2R_0 : Q2R 0 = 0.
Proof. apply (Q2R_inject 0). Qed.

Lemma Q2R_1 : Q2R 1 = 1.
Proof. apply (Q2R_inject 1). Qed.

Lemma is_whole_spec a : is_whole a = true -> Q2R a = IZR (Qnum a).
Proof. unfold is_whole, denominator, Q2R; intros ->%Z.eqb_eq; field. Qed.

Lemma Q2R_reduce a : Q2R (reduce a) = a.
Proof.
  apply Qeq_eqR. unfold reduce, Qeq, denominator; cbn [Qnum Qden].
  destruct (Z.gcd_divide_l (Qnum a) (Zpos (Qden a))) as [n N], (Z.gcd_divide_r (Qnum a) (Zpos (Qden a))) as [d D].
  pose proof (Z.gcd_nonneg (Qnum a) (Zpos (Qden a))). set (g := Z.gcd _ _) in *; clearbody g.
  assert (0 < g)%Z by (assert (g <> 0)%Z by (intros ->; lia); lia). assert (0 < d)%Z by nia.
  rewrite N, D, !Z.div_mul, Z2Pos.id by lia. ring.
Qed.

Lemma Q2R_qadd a b : Q2R (qadd a b) = a + b.
Proof.
  unfold qadd; destruct (_ && _) eqn:E; [tests | now rewrite Q2R_reduce, Q2R_plus].
  now rewrite Q2R_inject, plus_IZR, !is_whole_spec.
Qed.

Lemma Q2R_qmul a b : Q2R (qmul a b) = a * b.
Proof.
  unfold qmul; destruct (_ && _) eqn:E; [tests | now rewrite Q2R_reduce, Q2R_mult].
  now rewrite Q2R_inject, mult_IZR, !is_whole_spec.
Qed.

Lemma Q2R_qsub a b : Q2R (qsub a b) = a - b.
Proof. unfold qsub; now rewrite Q2R_qadd, Q2R_opp. Qed.

Lemma Q2R_m1 : Q2R (-1) = -1.
Proof. apply (Q2R_inject (-1)). Qed.

(** [autorewrite with real] moves rational operations into the reals. *)
#[export] Hint Rewrite Q2R_qsub Q2R_qadd Q2R_qmul Q2R_opp Q2R_inject Q2R_0 Q2R_1 Q2R_m1 Q2R_reduce
  plus_IZR minus_IZR opp_IZR mult_IZR : real.

Lemma qle_spec (a b : Q) : BoolSpec (a <= b) (b < a) (qle a b).
Proof. unfold qle; destruct (_ <=? _)%Z eqn:E; tests; constructor; [now apply Qle_Rle | now apply Qlt_Rlt]. Qed.

Lemma qle_true (a b : Q) : qle a b = true -> a <= b.
Proof. now destruct (qle_spec a b). Qed.

Lemma same_spec a b : same a b = true -> a = b.
Proof. destruct a as [n d], b as [m e]; unfold same, denominator; cbn [Qnum Qden]; intros; tests; congruence. Qed.

Lemma is_zero_spec a : is_zero a = true -> Q2R a = 0.
Proof. unfold is_zero, Q2R; intros ->%Z.eqb_eq; lra. Qed.

Lemma is_positive_spec (a : Q) : BoolSpec (0 < a) (a <= 0) (is_positive a).
Proof.
  rewrite <- Q2R_0. unfold is_positive; destruct (_ <? _)%Z eqn:E; tests; constructor;
    [apply Qlt_Rlt; unfold Qlt | apply Qle_Rle; unfold Qle]; cbn; lia.
Qed.

Lemma positive_part_spec (a : Q) : (0 < a /\ Q2R (positive_part a) = a) \/ (a <= 0 /\ Q2R (positive_part a) = 0).
Proof. unfold positive_part; destruct (is_positive_spec a); rewrite ?Q2R_0; auto. Qed.

Lemma floor_div_spec (a : Q) k :
  (0 < k)%Z -> IZR k * IZR (floor_div a k) <= a < IZR k * (IZR (floor_div a k) + 1).
Proof.
  intros K. rewrite <- plus_IZR, <- !mult_IZR, <- !Q2R_inject. unfold floor_div, denominator.
  assert (D : (0 < Zpos (Qden a) * k)%Z) by lia.
  pose proof (Z.mul_div_le (Qnum a) _ D). pose proof (Z.mul_succ_div_gt (Qnum a) _ D).
  split; [apply Qle_Rle; unfold Qle | apply Qlt_Rlt; unfold Qlt]; cbn [inject_Z Qnum Qden]; lia.
Qed.

Lemma clearing_positive a k : (0 < k -> 0 < clearing a k)%Z.
Proof.
  unfold clearing, denominator; destruct (is_whole a); [easy|]. intros K.
  destruct (Z.gcd_divide_r k (Zpos (Qden a))) as [d D]. pose proof (Z.gcd_nonneg k (Zpos (Qden a))).
  set (g := Z.gcd _ _) in *; clearbody g.
  assert (0 < g)%Z by (assert (g <> 0)%Z by (intros ->; lia); lia). assert (0 < d)%Z by nia.
  rewrite D, Z.div_mul; nia.
Qed.

Lemma whole_IZR k : whole (IZR k).
Proof. now exists k. Qed.

Lemma whole_of a : is_whole a = true -> whole a.
Proof. intros ->%is_whole_spec; apply whole_IZR. Qed.

Lemma whole_plus x y : whole x -> whole y -> whole (x + y).
Proof. intros [a ->] [b ->]; rewrite <- plus_IZR; apply whole_IZR. Qed.

Lemma whole_mult x y : whole x -> whole y -> whole (x * y).
Proof. intros [a ->] [b ->]; rewrite <- mult_IZR; apply whole_IZR. Qed.

#[export] Hint Resolve whole_IZR whole_of whole_plus whole_mult : core.

(** The one fact about integers on which all rounding rests. *)
Lemma whole_gap x y : whole x -> whole y -> x < y -> x + 1 <= y.
Proof. intros [a ->] [b ->] H%lt_IZR. rewrite <- plus_IZR; apply IZR_le; lia. Qed.

Lemma ceiling_whole a : whole (ceiling a).
Proof. unfold ceiling; now rewrite Q2R_inject. Qed.

Lemma ceiling_spec (a : Q) x : whole x -> (ceiling a <= x <-> a <= x).
Proof.
  intros W. pose proof (whole_gap _ _ W (ceiling_whole a)) as G. pose proof (floor_div_spec (- a) 1 eq_refl) as F.
  unfold ceiling in *; autorewrite with real in *. lra.
Qed.

Lemma admits_spec d a : admits d a = true -> allowed d a.
Proof.
  unfold admits; intros; tests. repeat split; [intros E | intros ? E ..]; rewrite E in *; auto using qle_true.
Qed.

Lemma allowed_unbounded x : allowed unbounded x.
Proof. now repeat split. Qed.

Lemma allowed_only (a : Q) x : allowed (only a) x <-> x = a.
Proof.
  split; [intros (_ & L & U); specialize (L _ eq_refl); specialize (U _ eq_refl); lra|].
  intros ->; repeat split; [easy | intros ? [= <-]; lra ..].
Qed.

Lemma truth_spec P : (P /\ truth P = 1) \/ (~ P /\ truth P = 0).
Proof. unfold truth; destruct (excluded_middle_informative P); auto. Qed.

Lemma allowed_truth P : allowed binary (truth P).
Proof.
  destruct (truth_spec P) as [[_ ->]|[_ ->]]; repeat split; auto; intros ? [= <-]; autorewrite with real; lra.
Qed.

Global Opaque qadd qmul qsub reduce is_whole is_zero is_positive same qle admits.
