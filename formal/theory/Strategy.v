(** * A player who forces an outcome has a strategy: a function from the opponent's values to a whole play. *)

From Coq Require Import ClassicalEpsilon.
From Equips Require Export Games.

(** Some number with the property, if there is one. *)
Definition choose (P : R -> Prop) : R := epsilon (inhabits 0) P.

(** A value outside the domain is replaced by one inside. *)
Definition fit (d : domain) (x : R) : R :=
  if excluded_middle_informative (allowed d x) then x else choose (allowed d).

Section Strategy.
  Variables (P : player) (W : play -> Prop).

  (** The play in which [P] keeps forcing [W], and the opponent takes its values from [o]. *)
  Fixpoint play_out (later : list variable) (p o : play) : play :=
    match later with
    | [] => p
    | v :: rest =>
      let x := if belongs_to P v then choose (fun x => allowed (range v) x /\ forces P W rest (set p v x))
               else fit (range v) (o (name v)) in
      play_out rest (set p v x) o
    end.

  (** Each of [P]'s variables is at least as deep as the opponent's before it, which reach [seen] so far. *)
  Fixpoint causal (seen : Z) (placed : list (variable * Z)) : bool :=
    match placed with
    | [] => true
    | (v, d) :: rest => if belongs_to P v then (seen <=? d)%Z && causal seen rest else causal (Z.max seen d) rest
    end.

  Lemma play_out_wins later o : playable later -> forall p, forces P W later p ->
    completes later p (play_out later p o) /\ W (play_out later p o).
  Proof.
    induction 1 as [|v rest V _ IH]; cbn; intros p F; [easy|]. set (x := if belongs_to P v then _ else _).
    assert (allowed (range v) x /\ forces P W rest (set p v x)) as [A [C Q]%IH]; [|eauto].
    subst x; destruct (belongs_to P v); [exact (epsilon_spec _ _ F)|].
    enough (allowed (range v) (fit (range v) (o (name v)))) by auto.
    unfold fit; destruct (excluded_middle_informative _); [easy | exact (epsilon_spec _ _ V)].
  Qed.

  Lemma play_out_outside later o n : ~ In n (map name later) -> forall p, play_out later p o n = p n.
  Proof.
    induction later as [|v rest IH]; cbn; intros N p; [easy|]. rewrite IH by tauto. unfold set.
    destruct (Z.eqb_spec n (name v)); [subst; tauto | easy].
  Qed.

  Lemma play_out_opponent later o v : distinct_names later -> In v later -> belongs_to P v = false ->
    forall p, play_out later p o (name v) = fit (range v) (o (name v)).
  Proof.
    induction later as [|w rest IH]; [easy|]. intros [N D]%NoDup_cons_iff [->|I] B p; cbn; [|auto].
    now rewrite play_out_outside, B, set_same.
  Qed.

  (** A move depends only on the opponent's moves that are no deeper. *)
  Lemma play_out_causal placed v d o o' :
    distinct_names (map fst placed) -> In (v, d) placed -> belongs_to P v = true ->
    (forall w e, In (w, e) placed -> belongs_to P w = false -> (e <= d)%Z ->
       fit (range w) (o (name w)) = fit (range w) (o' (name w))) ->
    forall seen, causal seen placed = true ->
    (seen <= d)%Z /\ forall p, play_out (map fst placed) p o (name v) = play_out (map fst placed) p o' (name v).
  Proof.
    induction placed as [|[w e] rest IH]; [easy|]. intros [N D]%NoDup_cons_iff I B Same seen; cbn in *.
    destruct I as [[= -> ->]|I].
    - rewrite B; intros; tests. split; [easy|]. intros p; now rewrite !play_out_outside.
    - specialize (IH D I B (fun w e I => Same w e (or_intror I))). destruct (belongs_to P w) eqn:O.
      + intros [_ [L H]%IH]%andb_true_iff; auto.
      + intros [L H]%IH. split; [lia|]. intros p; rewrite (Same w e); auto; lia.
  Qed.
End Strategy.

Lemma fit_allowed d x : allowed d x -> fit d x = x.
Proof. unfold fit; now destruct (excluded_middle_informative _). Qed.
