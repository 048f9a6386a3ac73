(** * Reading an expression over plain names under a node. This commutes with evaluation. *)

From Equips Require Export Tree.

Section Substitution.
  Variables (names : table entry) (n : node).

  (** Collects the [copies] in reverse order, the varying [parts] of the opponent's values, and the constant. *)
  Fixpoint collect (f : plain) (copies : form var) (parts : list (form var)) (c : Q) : result (form var * Q) :=
    match f with
    | [] => Ok (plus_all compare_vars (rev_append copies [] :: parts), c)
    | (v, a) :: rest =>
      need e <- lookup v names or "a name is not known";
      require (depth e <=? depth_of n)%Z or "a name is deeper than the node";
      let m := last_move (ancestor (depth e) n) in
      if copied e then collect rest ((Copy v (number m), a) :: copies) parts c
      else match value_in m v with
           | Constant x => collect rest copies parts (if is_zero x then c else qadd c (qmul a x))
           | Varying _ image offset _ => collect rest copies (scale a image :: parts) (qadd c (qmul a offset))
           end
    end.

  (** [f + c] as terms and a constant. *)
  Definition substitute (f : plain) (c : Q) : result (form var * Q) := collect f [] [] c.

  (** The constant that the path gives [v], if [v] is the opponent's. *)
  Definition constant_under (v : Z) : option Q :=
    match substitute [(v, 1%Q)] 0 with Ok ([], c) => Some c | _ => None end.

  (** A product as a term of one factor, if the other is constant. *)
  Definition linearized '((x, u, a) : Z * Z * Q) : result plain :=
    match constant_under x, constant_under u with
    | Some c, _ => Ok (term u (qmul a c))
    | _, Some c => Ok (term x (qmul a c))
    | _, _ => Rejected "a product is not linear under this path"
    end.

  (** The row as a line. *)
  Definition read (r : row) (strictly : bool) : result line :=
    do more <- each linearized (products (lhs r));
    do (f, c) <- substitute (plus_all Z.compare (linear (lhs r) :: more)) (- rhs r);
    Ok (Line f (- c) strictly).

  (** The row as a condition. *)
  Definition condition_under (r : row) : result condition :=
    do l <- read r false; Ok (condition_of (domain_of names) (terms l) (bound l)).

  Lemma collect_known f : forall copies parts c found, collect f copies parts c = Ok found ->
    forall v a, In (v, a) f -> exists e, lookup v names = Some e.
  Proof.
    induction f as [|[u k] f IH]; [easy|]. cbn [collect]; intros copies parts c found H v a I; accepted H.
    destruct I as [[= <- _]|I]; [eauto | destruct (copied e); [|destruct (value_in _ _)]; eauto].
  Qed.

  Variables (G : setting) (w : world).
  Hypotheses (Possible : possible G w) (Names : names_sound G w names) (Grown : grown G w n).
  Notation worth := (worth G w).
  Notation p := (along G w n).

  Lemma collect_sound f : forall copies parts (c : Q) g (d : Q), collect f copies parts c = Ok (g, d) ->
    sum worth g + d = sum p f + sum worth copies + sums worth parts + c.
  Proof.
    induction f as [|[v a] f IH]; cbn [collect sum]; intros copies parts c g d H; accepted H.
    - assert (R : forall a b : form var, sum worth (rev_append a b) = sum worth a + sum worth b).
      { induction a as [|[x k] a IH]; cbn [rev_append sum]; intros; rewrite ?IH; cbn [sum]; lra. }
      rewrite sum_plus_all_vars; unfold sums; cbn [fold_right]. rewrite R; cbn [sum]; lra.
    - destruct (copied e) eqn:C.
      + apply IH in H. cbn [sum] in H. rewrite (copy_worth _ _ names) in H by easy. lra.
      + apply Names in E; rewrite C in E; tests.
        unfold along at 1; rewrite (respond_opponent G w Possible _ _ _ E C).
        destruct (value_under_describes G w Possible n Grown v e E C E0) as [Span Image]. unfold value_under in *.
        destruct (value_in _ v) as [x|]; apply IH in H; cbn [span_of] in Span.
        * apply allowed_only in Span as ->.
        destruct (is_zero x) eqn:Z; autorewrite with real in H; rewrite ?(is_zero_spec _ Z); lra.
        * rewrite <- Image. unfold sums in *; cbn [fold_right] in H; autorewrite with real in H; lra.
  Qed.

  Theorem substitute_sound f (c : Q) g (d : Q) : substitute f c = Ok (g, d) -> sum worth g + d = sum p f + c.
  Proof. intros ->%collect_sound; cbn; lra. Qed.

  Lemma constant_under_sound v (c : Q) : constant_under v = Some c -> p v = c.
  Proof.
    unfold constant_under. destruct (substitute _ _) as [[[|] d]|] eqn:S; intros [= <-].
    apply substitute_sound in S; cbn [sum] in S; autorewrite with real in S; lra.
  Qed.

  Lemma read_sound r s l : read r s = Ok l -> holds worth l <-> reaches s (evaluate (lhs r) p) (rhs r).
  Proof.
    unfold read, evaluate; intros H; accepted H. apply substitute_sound in E0. apply each_spec in E.
    assert (sums p a = sum (fun '(x, u) => p x * p u) (products (lhs r))).
    { clear E0; unfold sums; induction E as [|[[x u] k] t ts more T _ IH]; [easy|].
      cbn [fold_right sum]; rewrite IH.
      unfold linearized in T.
      destruct (constant_under x) eqn:X; [|destruct (constant_under u) eqn:U; [|easy]]; accepted T;
        rewrite sum_term, Q2R_qmul; [rewrite (constant_under_sound _ _ X) | rewrite (constant_under_sound _ _ U)];
          lra. }
    as_reals. unfold sums in *; cbn [fold_right] in E0. destruct s; cbn [reaches]; lra.
  Qed.

  Lemma condition_under_sound r c : condition_under r = Ok c -> expresses worth c (rhs r <= evaluate (lhs r) p).
  Proof.
    unfold condition_under; intros H; accepted H. apply condition_of_spec; [now apply worth_bounded|].
    pose proof (read_sound _ _ _ E) as S. unfold read in E; accepted E. exact S.
  Qed.
End Substitution.
