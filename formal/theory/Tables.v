(** * Finite maps from integers: digital search trees, which need no invariant and no balancing. *)

From Equips Require Export Result.
Local Open Scope Z_scope.

(** A key lies on the path that its bits spell, lowest first. A removed key may leave its place behind. *)
Inductive table (A : Type) := Empty | Branch (key : Z) (entry : option A) (even odd : table A).
Arguments Empty {A}.
Arguments Branch {A}.

Section Tables.
  Context {A : Type}.
  Implicit Types t : table A.

  (** Follows the bits until the key is met. *)
  Fixpoint descend (k bits : Z) t : option A :=
    match t with
    | Empty => None
    | Branch key entry even odd =>
      if k =? key then entry else descend k (Z.div2 bits) (if Z.even bits then even else odd)
    end.

  (** A branch, unless it would hold nothing. *)
  Definition branch key entry (even odd : table A) : table A :=
    match entry, even, odd with None, Empty, Empty => Empty | _, _, _ => Branch key entry even odd end.

  (** Sets or clears an entry, along the same bits. *)
  Fixpoint update (k bits : Z) (new : option A) t : table A :=
    match t with
    | Empty => branch k new Empty Empty
    | Branch key entry even odd =>
      if k =? key then branch key new even odd
      else if Z.even bits then branch key entry (update k (Z.div2 bits) new even) odd
      else branch key entry even (update k (Z.div2 bits) new odd)
    end.

  (** The entry of a key. *)
  Definition lookup k t := descend k k t.

  (** Whether a key has an entry. *)
  Definition has k t := is_some (lookup k t).

  (** Sets an entry. *)
  Definition add k a t := update k k (Some a) t.

  (** Clears an entry. *)
  Definition drop k t := update k k None t.

  (** The keys whose entries pass a test, in front of [found]. *)
  Fixpoint keys_where (test : Z -> A -> bool) t (found : list Z) : list Z :=
    match t with
    | Empty => found
    | Branch key entry even odd =>
      let below := keys_where test even (keys_where test odd found) in
      match entry with Some a => if test key a then key :: below else below | None => below end
    end.

  (** The table with these entries. *)
  Definition table_of (pairs : list (Z * A)) : table A := fold_right (fun '(k, a) => add k a) Empty pairs.

  (** Each entry has a property. *)
  Definition every (P : Z -> A -> Prop) t : Prop := forall k a, lookup k t = Some a -> P k a.

  (** The second table has all entries of the first. *)
  Definition within t t' : Prop := every (fun k a => lookup k t' = Some a) t.

  Lemma descend_branch k bits key entry even odd :
    descend k bits (branch key entry even odd) = descend k bits (Branch key entry even odd).
  Proof. destruct entry, even, odd; try easy. cbn; now destruct (k =? key), (Z.even bits). Qed.

  Lemma descend_same k new t : forall bits, descend k bits (update k bits new t) = new.
  Proof.
    induction t; intros; cbn; [now rewrite descend_branch; cbn; rewrite Z.eqb_refl|].
    destruct (k =? key) eqn:K, (Z.even bits) eqn:B; rewrite descend_branch; cbn; now rewrite K, ?B.
  Qed.

  Lemma descend_other j k new t : j <> k -> forall b bits, descend j b (update k bits new t) = descend j b t.
  Proof.
    intros N%Z.eqb_neq; induction t; intros; cbn.
    - rewrite descend_branch; cbn; rewrite N; now destruct (Z.even b).
    - destruct (Z.eqb_spec k key) as [<-|], (Z.even bits); rewrite descend_branch; cbn; rewrite ?N; try easy;
        now destruct (j =? key), (Z.even b).
  Qed.

  Lemma lookup_add j k a t : lookup j (add k a t) = if j =? k then Some a else lookup j t.
  Proof. destruct (Z.eqb_spec j k) as [->|]; [apply descend_same | now apply descend_other]. Qed.

  Lemma lookup_drop j k t : lookup j (drop k t) = if j =? k then None else lookup j t.
  Proof. destruct (Z.eqb_spec j k) as [->|]; [apply descend_same | now apply descend_other]. Qed.

  Lemma keys_where_keeps test t k : forall found, In k found -> In k (keys_where test t found).
  Proof. induction t; cbn; intros; auto. destruct entry; [destruct (test _ _)|]; cbn; auto. Qed.

  Lemma keys_where_finds test t k a found :
    lookup k t = Some a -> test k a = true -> In k (keys_where test t found).
  Proof.
    intros F T; revert F found. unfold lookup; generalize k at 2.
    induction t; cbn; [easy|]. intros bits F found. destruct (Z.eqb_spec k key) as [<-|].
    - rewrite F, T; now left.
    - assert (In k (keys_where test t1 (keys_where test t2 found)))
        by (destruct (Z.even bits); eauto using keys_where_keeps).
      destruct entry; [destruct (test key _)|]; cbn; auto.
  Qed.

  Lemma every_empty P : every P Empty.
  Proof. easy. Qed.

  Lemma every_add (P : Z -> A -> Prop) k a t : P k a -> every P t -> every P (add k a t).
  Proof. intros ? ? j b. rewrite lookup_add. destruct (Z.eqb_spec j k) as [->|]; [now intros [= <-] | auto]. Qed.

  Lemma every_drop P k t : every P t -> every P (drop k t).
  Proof. intros ? j b. rewrite lookup_drop. destruct (j =? k); [easy | auto]. Qed.

  Lemma every_fresh P k a t : lookup k t = None -> every P (add k a t) -> P k a /\ every P t.
  Proof.
    intros N E; split; [apply E; now rewrite lookup_add, Z.eqb_refl|].
    intros j b F; apply E. rewrite lookup_add. destruct (Z.eqb_spec j k); congruence.
  Qed.

  Lemma table_of_in pairs k a : lookup k (table_of pairs) = Some a -> In (k, a) pairs.
  Proof.
    induction pairs as [|[j b] pairs IH]; [easy|]. cbn [table_of fold_right In]. rewrite lookup_add.
    destruct (Z.eqb_spec k j) as [->|]; [intros [= ->]|]; auto.
  Qed.

  Lemma table_of_has pairs k a : In (k, a) pairs -> exists b, lookup k (table_of pairs) = Some b.
  Proof.
    induction pairs as [|[j b] pairs IH]; [easy|]. cbn [table_of fold_right In]. rewrite lookup_add.
    destruct (Z.eqb_spec k j); [eauto|]. intros [[=]|]; [congruence | auto].
  Qed.

  Lemma table_of_unique pairs k a : NoDup (map fst pairs) -> In (k, a) pairs -> lookup k (table_of pairs) = Some a.
  Proof.
    induction pairs as [|[j b] pairs IH]; [easy|]. cbn [table_of fold_right In map fst]. rewrite lookup_add.
    intros [N D]%NoDup_cons_iff [[= -> ->]|I]; [now rewrite Z.eqb_refl|].
    destruct (Z.eqb_spec k j) as [->|]; [destruct N; apply (in_map fst _ _ I) | auto].
  Qed.
End Tables.

(** The list that stands under a key, if any. *)
Definition listed {A} (k : Z) (t : table (list A)) : list A := default [] (lookup k t).

(** Under each key, its partners in reverse order. *)
Definition group {A} (pairs : list (Z * A)) : table (list A) :=
  fold_left (fun t '(k, a) => add k (a :: listed k t) t) pairs Empty.

(** The elements with their numbers, from [k] on. *)
Fixpoint numbered {A} (k : Z) (l : list A) : list (Z * A) :=
  match l with [] => [] | a :: rest => (k, a) :: numbered (k + 1) rest end.

Lemma group_has {A} (pairs : list (Z * A)) k a : In (k, a) pairs -> In a (listed k (group pairs)).
Proof.
  unfold group. induction pairs as [|[j b] pairs IH] using rev_ind; [easy|].
  rewrite fold_left_app, in_app_iff; cbn [fold_left]. unfold listed at 1; rewrite lookup_add.
  destruct (Z.eqb_spec k j) as [->|]; intros [I|[[=]|[]]]; subst; cbn [default In]; auto; easy.
Qed.

Lemma numbered_elements {A} (l : list A) : forall k, map snd (numbered k l) = l.
Proof. induction l; cbn; congruence. Qed.

Lemma numbered_unique {A} (l : list A) : forall k, NoDup (map fst (numbered k l)).
Proof.
  assert (L : forall (l : list A) k j, In j (map fst (numbered k l)) -> k <= j).
  { clear; induction l; cbn; [easy|]. intros k j [|I%IHl]; lia. }
  induction l; cbn; constructor; auto. intros I%L; lia.
Qed.

Lemma numbered_lookup {A} (l : list A) k a : In a l <-> exists j, lookup j (table_of (numbered k l)) = Some a.
Proof.
  rewrite <- (numbered_elements l k) at 1. rewrite in_map_iff. split.
  - intros ([j b] & <- & I). eauto using table_of_unique, numbered_unique.
  - intros [j I%table_of_in]. now exists (j, a).
Qed.

Global Opaque lookup add drop.
