(** * Merging many sorted lists in logarithmically many rounds.

    Order makes results canonical. No theorem needs it, so there is no invariant about it. *)

From Equips Require Export Result.

Section Rounds.
  Context {A : Type} (join : A -> A -> A) (nothing : A).

  (** Joins neighbours. *)
  Fixpoint pair_up (l : list A) : list A :=
    match l with a :: b :: rest => join a b :: pair_up rest | _ => l end.

  (** At most one round for each element of [fuel]. *)
  Fixpoint rounds (fuel l : list A) : A :=
    match fuel, l with
    | _, [a] => a
    | [], _ => fold_right join nothing l
    | _ :: fuel, _ => rounds fuel (pair_up l)
    end.

  (** Joins all elements, as a balanced tree would. *)
  Definition join_all (l : list A) : A := rounds l l.

  (** What each round keeps, the result has. *)
  Lemma join_all_keeps (P : list A -> Prop) :
    (forall l, P l -> P (pair_up l)) -> (forall l, P l -> P [fold_right join nothing l]) ->
    forall l, P l -> P [join_all l].
  Proof.
    intros Pair Fold l. unfold join_all; generalize l at 2. intros fuel; revert l.
    induction fuel; intros [|b [|c l]] H; cbn [rounds]; auto.
  Qed.

  Lemma by_pairs (P : list A -> Prop) :
    P [] -> (forall a, P [a]) -> (forall a b l, P l -> P (a :: b :: l)) -> forall l, P l.
  Proof. intros H0 H1 H2. fix IH 1. intros [|a [|b l]]; [exact H0 | apply H1 | apply H2, IH]. Qed.
End Rounds.

Section Union.
  Context {X : Type} (compare : X -> X -> comparison).
  Hypothesis compare_eq : forall x y, compare x y = Eq -> x = y.

  (** The elements of two sorted lists. *)
  Fixpoint union (a : list X) : list X -> list X :=
    match a with
    | [] => fun b => b
    | x :: a' => fix inner b :=
      match b with
      | [] => a
      | y :: b' => match compare x y with Lt => x :: union a' b | Eq => x :: union a' b' | Gt => y :: inner b' end
      end
    end.

  (** The elements of many. *)
  Definition unions : list (list X) -> list X := join_all union [].

  (** In order, and each element once. *)
  Definition distinct (l : list X) : list X := unions (map (fun x => [x]) l).

  Lemma in_union z a : forall b, In z (union a b) <-> In z a \/ In z b.
  Proof.
    induction a as [|x a IHa]; [cbn; tauto|]. induction b as [|y b IHb]; [cbn; tauto|].
    cbn in *. destruct (compare x y) eqn:C; [apply compare_eq in C; subst|..]; cbn; rewrite ?IHb, ?IHa; cbn; tauto.
  Qed.

  Lemma in_unions z ls : In z (unions ls) <-> In z (concat ls).
  Proof.
    rewrite <- (app_nil_r (unions ls)).
    apply (join_all_keeps union [] (fun l => In z (concat l) <-> In z (concat ls))); [intros l <- ..|easy].
    - induction l using by_pairs; [easy..|]. cbn; rewrite !in_app_iff, in_union; tauto.
    - cbn; rewrite app_nil_r. induction l; cbn; [easy|]. rewrite in_union, in_app_iff; tauto.
  Qed.

  Lemma in_distinct z l : In z (distinct l) <-> In z l.
  Proof. unfold distinct; rewrite in_unions. induction l; cbn; tauto. Qed.
End Union.
