(** * An accepted proof makes its claim true. *)

From Equips Require Export Checker.

Section Run.
  Variables (format3 : bool) (game : instance) (p : play).
  Hypothesis formed : well_formed (variables game) = true.

  (** The witness was valid, and what was refuted is false. *)
  Definition progress_sound (done : progress) : Prop :=
    (witnessed done = true -> finishes game (variables game) p) /\
    (forall value, exists_refuted done = Some value -> ~ supposes game p Existential value) /\
    (forall value, forall_refuted done = Some value -> ~ supposes game p Universal value).

  (** If what is supposed were true, the refutation in hand would be about a winning strategy. *)
  Definition phase_sound (now : phase) : Prop :=
    match now with
    | Between => True
    | Opening P value s => supposes game p P value -> forces (refuted s) (outcome s) (turns s) p
    | Inside P value G s => invariant G s /\ (supposes game p P value -> exists answer, wins_with G answer)
    end.

  Lemma enter_sound P value s deferred next :
    enter P value s deferred = Ok next -> phase_sound (Opening P value s) -> phase_sound next.
  Proof.
    unfold enter; intros H S; accepted H. split; [now apply start_sound | intros F%S; eauto using setting_sound].
  Qed.

  Lemma entered_sound now next : entered now = Ok next -> phase_sound now -> phase_sound next.
  Proof. destruct now; cbn [entered]; [now intros [= <-] | apply enter_sound | now intros [= <-]]. Qed.

  Lemma take_sound done now x done' now' : take format3 game done now x = Ok (done', now') ->
    progress_sound done -> phase_sound now -> progress_sound done' /\ phase_sound now'.
  Proof.
    intros H Done Now. pose proof Done as (Witness & Exists & Forall).
    destruct x; cbn [take] in H; accepted H; [..|easy].
    - destruct a. repeat split; auto. intros _. eapply witness_sound; [now apply well_formed_spec | eassumption].
    - split; [easy|]. intros S; eapply suppose_sound; eauto.
    - split; [easy|]. intros S; eapply suppose_sound; eauto.
    - eauto using enter_sound.
    - apply entered_sound in E as []; [|easy]. split; [easy | split; eauto using advance_sound].
    - destruct Now as [I S], a.
      assert (~ supposes game p P value) by (intros [answer W]%S; now apply (close_sound G _ _ answer E0)).
      destruct P; repeat split; auto; now intros ? [= <-].
  Qed.

  Notation true_claim := (shows (fun goal => wins game goal (variables game) p) (optimize game)).

  (** Refuting the universal player shows that the existential one wins, by the excluded middle. *)
  Lemma shown_sound done c : shown game done = Ok c -> progress_sound done -> true_claim c.
  Proof.
    intros H (_ & Exists & Forall). unfold shown in H. unfold supposes, beats in *.
    destruct (exists_refuted done) as [e|]; [specialize (Exists _ eq_refl); destruct e | clear Exists];
      (destruct (forall_refuted done) as [a|];
        [specialize (Forall _ eq_refl); apply NNPP in Forall; destruct a | clear Forall]);
      destruct (optimize game) as [o|]; try easy; cbn [default same_limit] in H; injection H as <-; try easy.
    1: destruct (same _ _) eqn:S; [apply same_spec in S as <-|].
    all: destruct (maximize o) eqn:M; cbn [shows]; split; try intros ? [= <-]; exists o; now rewrite M.
  Qed.

  Lemma run_sound c xs : forall done now, run format3 game done now xs = Ok c ->
    progress_sound done -> phase_sound now -> true_claim c.
  Proof.
    induction xs as [|x rest IH]; [easy|]. intros done now H Done Now.
    assert (Go : (do (d, n) <- take format3 game done now x; run format3 game d n (rest tt)) = Ok c ->
      true_claim c).
    { clear H; intros H; accepted H. apply take_sound in E as []; eauto. }
    destruct x; try exact (Go H). destruct now; try exact (Go H). cbn [run] in H; accepted H.
    eauto using shown_sound.
  Qed.
End Run.

Theorem check_sound : sound check.
Proof.
  intros game given certificate c. unfold check. destruct (verify _ _ _) eqn:H; intros [= ->].
  unfold verify in H; accepted H. apply (after_sound _ _ _ _ E0). intros p.
  now apply (run_sound _ _ _ E1 _ _ _ _ H).
Qed.
