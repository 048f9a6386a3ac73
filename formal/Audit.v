(** * Prints all that the theorem and the examples assume. The build fails on a name that [axioms.txt] lacks. *)

From Coq Require ClassicalEpsilon.
From Equips Require Statement Checker Soundness Examples.

Theorem the_checker_is_sound : Statement.sound Checker.check.
Proof. exact Soundness.check_sound. Qed.

(** The library builds its real numbers on this axiom. It is a consequence of classical logic and choice. *)
Remark sig_forall_dec_follows (P : nat -> Prop) : {n | ~ P n} + {forall n, P n}.
Proof.
  destruct (ClassicalEpsilon.excluded_middle_informative (forall n, P n)) as [|N]; [now right | left].
  now apply ClassicalEpsilon.constructive_indefinite_description, Classical_Pred_Type.not_all_ex_not.
Qed.

(** One term, so that one list has the assumptions of all. *)
Definition everything := (the_checker_is_sound, sig_forall_dec_follows,
  Examples.waiting_pays, Examples.corner_is_lost, Examples.blocking_wins, Examples.not_blocking_loses).

Print Assumptions everything.
