(** * Definitions: 0/1 variables that the play so far decides. *)

From Equips Require Export Substitution.

(** The inequality [f >= b] of each definition. *)
Record definitions := { inequalities : table (plain * Q); how_many : nat }.

(** A refutation starts with none. *)
Definition no_definitions : definitions := {| inequalities := Empty; how_many := O |}.

(** The greatest depth of the names in a form, or 0. *)
Fixpoint form_depth (names : table entry) (f : plain) : result Z :=
  match f with
  | [] => Ok 0%Z
  | (v, _) :: rest =>
    need e <- lookup v names or "a name is not known"; do d <- form_depth names rest; Ok (Z.max (depth e) d)
  end.

(** [define #d f >= b]: a new name with copies, as deep as what it mentions. *)
Definition define (names : table entry) (defs : definitions) (d : Z) (f : plain) (b : Q) :
  result (table entry * definitions) :=
  require negb (has d names || has d (inequalities defs)) or "the name is already defined";
  do level <- form_depth names f;
  Ok (add d {| dom := binary; depth := level; copied := true |} names,
      {| inequalities := add d (f, b) (inequalities defs); how_many := S (how_many defs) |}).

(** [holds #d N] if [positive], else [fails #d N]. *)
Definition definition_axiom (names : table entry) (defs : definitions) (positive : bool) (d : Z) (n : node) :
  result line :=
  need (f, b) <- lookup d (inequalities defs) or "there is no such definition";
  need e <- lookup d names or "there is no such definition";
  require copied e or "there is no such definition";
  do (g, c) <- substitute names n f (- b);
  let cond := condition_of (domain_of names) g (- c) in
  let copy := Copy d (number (last_move (ancestor (depth e) n))) in
  if positive then if_true (domain_of names) cond copy else if_false (domain_of names) cond copy false.

(** In every play, each definition is 1 exactly if its inequality holds. *)
Definition obeys (respond : play -> play) (defs : definitions) : Prop :=
  every (fun d '((f, b) : plain * Q) => forall o, respond o d = truth (b <= sum (respond o) f)) (inequalities defs).

(** The strategy extends to the definitions, in a way that leaves all other names free. *)
Definition definable (G : setting) (answer : play -> play) (names : table entry) (defs : definitions) : Prop :=
  exists F : play -> play, forall respond, (forall o v, has v names = true -> respond o v = F o v) ->
    (forall o, every (fun v e => respond o v = if copied e then answer o v else o v) (layout G)) /\
    obeys respond defs.

Lemma form_depth_spec names f : forall d, form_depth names f = Ok d ->
  forall v a, In (v, a) f -> exists e, lookup v names = Some e /\ (depth e <= d)%Z.
Proof.
  induction f as [|[u k] f IH]; [easy|]. cbn [form_depth]; intros d H v a I; accepted H.
  destruct I as [[= -> ->]|(e' & ? & ?)%(IH _ eq_refl)]; eexists; (split; [eassumption | lia]).
Qed.

Lemma has_add {A} v d (a : A) t : has v t = true -> has v (add d a t) = true.
Proof. unfold has; rewrite lookup_add. now destruct (v =? d)%Z. Qed.

Lemma definable_start G answer : definable G answer (layout G) no_definitions.
Proof.
  exists (fun o v => if is_copied (layout G) v then answer o v else o v).
  intros F Same; split; [|easy]. intros o v e V. rewrite Same; unfold has, is_copied; now rewrite V.
Qed.

Lemma definable_add G answer names defs v e :
  definable G answer names defs -> definable G answer (add v e names) defs.
Proof. intros [F H]; exists F; auto using has_add. Qed.

(** A definition mentions only earlier names, so it cannot rest on itself. *)
Lemma define_definable G answer names defs d f b names' defs' :
  define names defs d f b = Ok (names', defs') -> definable G answer names defs -> definable G answer names' defs'.
Proof.
  unfold define; intros H [F Old]; accepted H; tests.
  exists (fun o v => if (v =? d)%Z then truth (b <= sum (F o) f) else F o v). intros F' Same.
  assert (Kept : forall o v, has v names = true -> F' o v = F o v).
  { intros o v V. rewrite Same by now apply has_add. destruct (Z.eqb_spec v d); congruence. }
  destruct (Old F' Kept). split; [easy|]. apply every_add; [|easy]. intros o.
  rewrite Same by (unfold has; now rewrite lookup_add, Z.eqb_refl).
  rewrite Z.eqb_refl, (sum_ext (F' o) (F o)); [easy|].
  intros v k (e & V & _)%(form_depth_spec _ _ _ E0). apply Kept; unfold has; now rewrite V.
Qed.

Lemma define_obeyed respond names defs d f b names' defs' :
  define names defs d f b = Ok (names', defs') -> obeys respond defs' ->
  (forall o, respond o d = truth (b <= sum (respond o) f)) /\ obeys respond defs.
Proof. unfold define, has; intros H O; accepted H; tests. now apply every_fresh in O. Qed.

Section Soundness.
  Variables (G : setting) (w : world).
  Hypothesis Possible : possible G w.

  Theorem define_sound names defs d f b names' defs' : define names defs d f b = Ok (names', defs') ->
    obeys (respond w) defs' -> names_sound G w names -> names_sound G w names'.
  Proof.
    intros H [D _]%(define_obeyed _ _ _ _ _ _ _ _ H) Names. unfold define in H; accepted H.
    apply every_add; [cbn | easy].
    split; intros o; [rewrite D; apply allowed_truth | intros o' A].
    rewrite !D, (sum_ext _ (respond w o')); [easy|].
    intros v k (e & V%Names & L)%(form_depth_spec _ _ _ E0). destruct (copied e) eqn:C.
    - apply V. intros u x U O ?; apply (A u x); auto; lia.
    - rewrite !(respond_opponent G w Possible _ _ _ V C). now apply (A v e).
  Qed.

  Theorem definition_axiom_sound names defs positive d n l : definition_axiom names defs positive d n = Ok l ->
    obeys (respond w) defs -> names_sound G w names -> grown G w n -> holds (worth G w) l.
  Proof.
    unfold definition_axiom; intros H O Names N; accepted H. apply (substitute_sound _ _ G w) in E3; [|easy..].
    pose proof (copy_worth G w _ _ _ _ Names N E1 E2) as Copy. unfold along in *; rewrite (O _ _ E) in Copy.
    pose proof (worth_bounded G w Possible _ Names) as B.
    destruct positive; [eapply if_true_sound in H | eapply if_false_sound in H]; eauto;
      apply condition_of_spec; auto; autorewrite with real in *; lra.
  Qed.
End Soundness.
