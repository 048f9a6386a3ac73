(** * What a refutation supposes: that one player wins. That player then forces an outcome in the simple game. *)

From Equips Require Export Legality Position.

(** A row that the refuted player satisfies. If it is [conditional], only where the opponent's rows hold. *)
Record duty := { owed : row; strictly : bool; conditional : bool }.

(** A game without rules of legality: who is refuted, the order of play, and each player's rows. *)
Record supposition := {
  refuted : player;
  turns : list variable;
  duties : list duty;
  opposing : list row (** the opponent's rows *) }.

(** What the refuted player forces. *)
Definition outcome (s : supposition) (q : play) : Prop :=
  (forall d, In d (duties s) -> (conditional d = true -> satisfies (opposing s) q) ->
     reaches (strictly d) (evaluate (lhs (owed d)) q) (rhs (owed d))) /\
  (refuted s = Universal -> ~ satisfies (opposing s) q).

(** The row [obj], if there is a value: the objective is at least as good. *)
Definition goal_rows (game : instance) (value : option Q) : result (list row) :=
  match value with
  | None => Ok []
  | Some v =>
    need o <- optimize game or "a value needs an objective, and the instance has none";
    Ok [whole_row (if maximize o then 1 else -1) (cost o) (qsub v (constant o))]
  end.

(** The objective is better than the value, or if not [strictly] at least as good. *)
Definition beats (game : instance) (strictly : bool) (value : option Q) (q : play) : Prop :=
  match value, optimize game with
  | Some v, Some o =>
    if maximize o then (if strictly then value_of o q > v else value_of o q >= v)
    else (if strictly then value_of o q < v else value_of o q <= v)
  | _, _ => True
  end.

(** What [refute P value] supposes, from the play [p]. *)
Definition supposes (game : instance) (p : play) (P : player) (value : option Q) : Prop :=
  if P then wins game (beats game true value) (variables game) p
  else ~ wins game (beats game false value) (variables game) p.

(** A row is owed in legal plays, and in all plays if the first move alone decides it. *)
Definition suppose_exists (game : instance) (goal : list row) : supposition :=
  let (first, rest) := opening (variables game) in
  let early := if negb (is_empty first) && decision_dependent game
               then let later := index rest in fun r => forallb (fun n => negb (has n later)) (mentioned (lhs r))
               else fun _ => false in
  {| refuted := Existential; turns := variables game; opposing := universal_rows game;
     duties :=
       map (fun r => {| owed := r; strictly := false; conditional := negb (early r) |}) (existential_rows game)
       ++ map (fun r => {| owed := r; strictly := true; conditional := true |}) goal |}.

(** The universal rows are duties only if they are [legal]. *)
Definition suppose_forall (game : instance) (goal : list row) (turns : list variable) (legal : bool) :
  supposition :=
  {| refuted := Universal; turns := turns; opposing := existential_rows game ++ goal;
     duties :=
       if legal then map (fun r => {| owed := r; strictly := false; conditional := false |}) (universal_rows game)
       else [] |}.

(** The supposition of [refute P value], with its fallback if any. *)
Definition suppose (game : instance) (witnessed : bool) (P : player) (value : option Q)
  (fallback : option (table Q)) : result supposition :=
  let dependent := decision_dependent game in
  require witnessed || dependent || is_empty (universal_rows game)
    or "a witness must first show that the uncertainty set is not empty";
  do goal <- goal_rows game value;
  match P, fallback with
  | Existential, _ => Ok (suppose_exists game goal)
  | Universal, None => Ok (suppose_forall game goal (variables game) (negb dependent))
  | Universal, Some values => do fixed <- check_fallback game values; Ok (suppose_forall game goal fixed true)
  end.

Lemma goal_rows_spec game value goal s q : goal_rows game value = Ok goal ->
  beats game s value q <-> forall r, In r goal -> reaches s (evaluate (lhs r) q) (rhs r).
Proof.
  unfold goal_rows, beats. destruct value as [v|]; [|now intros [= <-]]. destruct (optimize game) as [o|]; [|easy].
  edestruct whole_row_spec as (k & K & W). intros [= <-]. specialize (W q).
  rewrite <- Forall_forall, Forall_cons_iff.
  instantiate (1 := qsub v (constant o)) in W. instantiate (1 := cost o) in W.
  instantiate (1 := if maximize o then 1%Q else (-1)%Q) in W.
  set (r := whole_row _ _ _) in *; clearbody r. unfold value_of.
  destruct (maximize o), s; cbn [reaches]; autorewrite with real in W;
    (split; [split; [nra | easy] | intros [? _]; nra]).
Qed.

Section Soundness.
  Variables (game : instance) (p : play) (value : option Q) (goal : list row).
  Hypotheses (formed : well_formed (variables game) = true) (Goal : goal_rows game value = Ok goal).

  Lemma suppose_exists_sound (s := suppose_exists game goal) :
    supposes game p Existential value -> forces (refuted s) (outcome s) (turns s) p.
  Proof.
    destruct (well_formed_spec _ formed) as [_ Play]. subst s; unfold suppose_exists, supposes, outcome.
    destruct (opening _) as [first rest] eqn:O. apply opening_spec in O as (V & First & _). cbn. intros W.
    destruct (negb _ && _) eqn:Early.
    - rewrite V in *. apply Forall_app in Play as [_ Play]. apply winner_opens in W; [|easy..|left; now intros ->].
      apply (forces_weaken _ _ _ _ _ W). intros q _ [Late Soon]; split; [|easy].
      intros d [(r & <- & I)%in_map_iff | (r & <- & I)%in_map_iff]%in_app_iff; cbn; intros C.
      + destruct (forallb _ _) eqn:M; [tests | now apply Late; auto].
        apply Soon; [easy|]. intros n N%M. apply index_none. unfold has in N; now tests.
      + apply (goal_rows_spec _ _ _ true q Goal); tauto.
    - apply (forces_weaken _ _ _ _ _ (winner_forces _ _ _ Play _ W)). intros q _ Late; split; [|easy].
      intros d [(r & <- & I)%in_map_iff | (r & <- & I)%in_map_iff]%in_app_iff; cbn; intros C.
      + apply Late; auto.
      + apply (goal_rows_spec _ _ _ true q Goal); tauto.
  Qed.

  Lemma outcome_forall vs legal q : thwarted game (beats game false value) q ->
    (legal = true -> satisfies (universal_rows game) q) -> outcome (suppose_forall game goal vs legal) q.
  Proof.
    intros T L; split; cbn.
    - destruct legal; [|easy]. intros d (r & <- & I)%in_map_iff _; now apply L.
    - intros _ S; apply T.
      split; [|apply (goal_rows_spec _ _ _ false q Goal)]; intros r I; apply S, in_or_app; auto.
  Qed.
End Soundness.

Theorem suppose_sound game p witnessed P value fallback s : suppose game witnessed P value fallback = Ok s ->
  well_formed (variables game) = true -> (witnessed = true -> finishes game (variables game) p) ->
  supposes game p P value -> forces (refuted s) (outcome s) (turns s) p.
Proof.
  unfold suppose; intros H Formed Witness S; accepted H. destruct (well_formed_spec _ Formed) as [D Play].
  destruct P; [accepted H; now apply (suppose_exists_sound _ _ value)|]. destruct fallback; accepted H.
  - apply (forces_weaken _ _ _ _ _ (fallback_sound _ _ D _ _ _ E1 S)). intros q _ []; eauto using outcome_forall.
  - destruct (decision_dependent game) eqn:Dependent.
    + apply (forces_weaken _ _ _ _ _ (loser_is_forced _ _ _ Play _ S)).
      intros q _ ?; now apply (outcome_forall _ value).
    + assert (F : finishes game (variables game) p).
      { destruct witnessed; [auto|]. cbn in E; tests. apply forces_always; [easy|]. now rewrite H. }
      apply (forces_weaken _ _ _ _ _ (fixed_uncertainty _ _ D _ Dependent F S)).
      intros q _ []; eauto using outcome_forall.
Qed.
