(** * Computations that may reject, with a reason. *)

From Coq Require Export Bool List ZArith Lia.
From Coq Require String.
Export ListNotations String.StringSyntax.

(** An outcome, or why there is none. *)
Inductive result (A : Type) := Ok (a : A) | Rejected (reason : String.string).
Arguments Ok {A}.
Arguments Rejected {A} _%string_scope.

(** Goes on with the outcome, unless it is a rejection. *)
Notation "'do' x <- a ; b" := (match a with Ok x => b | Rejected reason => Rejected reason end)
  (at level 200, x pattern, a at level 100, b at level 200).

(** Goes on with the content of an option. *)
Notation "'need' x <- a 'or' reason ; b" := (match a with Some x => b | None => Rejected reason end)
  (at level 200, x pattern, a at level 100, reason at level 0, b at level 200).

(** A side condition. *)
Notation "'require' c 'or' reason ; b" := (if c then b else Rejected reason)
  (at level 200, c at level 100, reason at level 0, b at level 200).

(** Applies [f] to each element, up to the first rejection. *)
Fixpoint each {A B} (f : A -> result B) (l : list A) : result (list B) :=
  match l with
  | [] => Ok []
  | a :: rest => do b <- f a; do bs <- each f rest; Ok (b :: bs)
  end.

(** Whether a list has no element. *)
Definition is_empty {A} (l : list A) : bool := match l with [] => true | _ => false end.

(** Whether an option has a content. *)
Definition is_some {A} (a : option A) : bool := if a then true else false.

(** The content, or else [d]. *)
Definition default {A} (d : A) (a : option A) : A := match a with Some x => x | None => d end.

(** The content, if any. *)
Definition as_list {A} (a : option A) : list A := match a with Some x => [x] | None => [] end.

(** Takes apart [H : ... = Ok _] along each test that has only one way to succeed. *)
Ltac accepted H :=
  lazymatch type of H with
  | Ok _ = Ok _ => inversion H; subst; clear H
  | (let x := _ in _) = Ok _ => cbv zeta in H; accepted H
  | match ?c with _ => _ end = Ok _ =>
    let E := fresh "E" in try (destruct c eqn:E; try discriminate H; [accepted H])
  | _ => idtac
  end.

(** Turns Boolean tests in the hypotheses into propositions. *)
Ltac tests :=
  repeat match goal with
  | H : _ && _ = true |- _ => apply andb_true_iff in H; destruct H
  | H : _ || _ = false |- _ => apply orb_false_iff in H; destruct H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : negb _ = false |- _ => apply negb_false_iff in H
  | H : (_ =? _)%Z = true |- _ => apply Z.eqb_eq in H
  | H : (_ =? _)%Z = false |- _ => apply Z.eqb_neq in H
  | H : (_ <=? _)%Z = true |- _ => apply Z.leb_le in H
  | H : (_ <=? _)%Z = false |- _ => apply Z.leb_gt in H
  | H : (_ <? _)%Z = true |- _ => apply Z.ltb_lt in H
  | H : (_ <? _)%Z = false |- _ => apply Z.ltb_ge in H
  | H : forallb _ _ = true |- _ => rewrite forallb_forall in H
  | H : is_empty ?l = true |- _ => assert (l = []) by (destruct l; easy); clear H
  | H : is_some ?a = false |- _ => assert (a = None) by (destruct a; easy); clear H
  end.

Lemma each_spec {A B} (f : A -> result B) l bs : each f l = Ok bs -> Forall2 (fun a b => f a = Ok b) l bs.
Proof. revert bs; induction l; cbn; intros bs H; accepted H; auto. Qed.

Lemma each_from {A B} (f : A -> result B) l bs b :
  each f l = Ok bs -> In b bs -> exists a, In a l /\ f a = Ok b.
Proof.
  intros H%each_spec; induction H; cbn; [easy|]. intros [<-|I]; [eauto|].
  destruct (IHForall2 I) as (a & ? & ?); eauto.
Qed.

Lemma each_to {A B} (f : A -> result B) l bs a :
  each f l = Ok bs -> In a l -> exists b, In b bs /\ f a = Ok b.
Proof.
  intros H%each_spec; induction H; cbn; [easy|]. intros [<-|I]; [eauto|].
  destruct (IHForall2 I) as (b & ? & ?); eauto.
Qed.

Lemma existsb_false {A} (f : A -> bool) l a : existsb f l = false -> In a l -> f a = false.
Proof. intros H I. apply not_true_is_false; intros T. now rewrite (proj2 (existsb_exists f l)) in H by eauto. Qed.
