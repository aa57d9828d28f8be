(** The mean over a finite group that acts orthogonally is the orthogonal
    projection onto the invariants, so allowed and forbidden energy add up. *)

From mathcomp Require Import all_ssreflect all_fingroup all_algebra.
From Starg Require Import Energy Convex.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Reynolds.
Variables (R : realFieldType) (G : finGroupType) (m n : nat).
Implicit Types X Y T : 'M[R]_(m, n).

(** How G moves m×n matrices. With n = 1 they are vectors. *)
Variable move : G -> 'M[R]_(m, n) -> 'M[R]_(m, n).

Record orthogonal_action : Prop := {
  move_linear : forall g, linear (move g);
  move_product : forall g h X, move (g * h)%g X = move g (move h X);
  move_dot : forall g X Y, dot (move g X) (move g Y) = dot X Y
}.

Definition invariant X := forall g, move g X = X.
Definition reynolds X := #|G|%:R^-1 *: \sum_g move g X.

Hypothesis action : orthogonal_action.
Let linear_move g := Linear (move_linear action g).

Lemma order_neq0 : #|G|%:R != 0 :> R.
Proof. by rewrite pnatr_eq0 -lt0n; apply/card_gt0P; exists 1%g. Qed.

Lemma invariant_combination a b X Y :
  invariant X -> invariant Y -> invariant (a *: X + b *: Y).
Proof.
move=> iX iY g; rewrite -[LHS]/(linear_move g _) linearD !linearZ /=.
by rewrite iX iY.
Qed.

Lemma invariant_difference X Y : invariant X -> invariant Y -> invariant (X - Y).
Proof. by move=> iX iY g; rewrite -[LHS]/(linear_move g _) linearB /= iX iY. Qed.

Lemma reynolds_invariant X : invariant (reynolds X).
Proof.
move=> g; rewrite -[LHS]/(linear_move g _) linearZ linear_sum /=.
congr (_ *: _); rewrite [RHS](reindex_inj (mulgI g)).
by apply: eq_bigr => h _; rewrite move_product.
Qed.

Lemma reynolds_fixes T : invariant T -> reynolds T = T.
Proof.
move=> iT; rewrite /reynolds (eq_bigr (fun=> T)) // sumr_const -scaler_nat.
exact/scalerK/order_neq0.
Qed.

Lemma reynolds_dot X T : invariant T -> dot (reynolds X) T = dot X T.
Proof.
move=> iT; rewrite dotZl dot_suml (eq_bigr (fun=> dot X T)) => [|g _].
  by rewrite sumr_const -(mulr_natl (dot X T)) mulKf // order_neq0.
by rewrite -{1}(iT g) move_dot.
Qed.

(** The mean is invariant, keeps what is invariant, and removes only what is
    orthogonal to every invariant. That defines the orthogonal projection. *)
Theorem reynolds_projection X :
  [/\ invariant (reynolds X),
      invariant X -> reynolds X = X
    & forall T, invariant T -> dot (X - reynolds X) T = 0].
Proof.
split=> [||T iT]; [exact: reynolds_invariant | exact: reynolds_fixes |].
by rewrite dotDl dotNl reynolds_dot // subrr.
Qed.

(** The error against any invariant T falls by exactly the forbidden energy. *)
Theorem reynolds_error X T :
  invariant T ->
  energy (X - T) = energy (X - reynolds X) + energy (reynolds X - T).
Proof.
move=> iT; apply/pythagoras/reynolds_dot/invariant_difference => //.
exact: reynolds_invariant.
Qed.

(** The whole energy is the forbidden plus the allowed. *)
Theorem reynolds_energies X :
  energy X = energy (X - reynolds X) + energy (reynolds X).
Proof.
have zero : invariant 0 by move=> g; apply: (linear0 (linear_move g)).
by have := reynolds_error X zero; rewrite !subr0.
Qed.

(** With no repair, as for a piezoelectric tensor, the mean is the answer. *)
Theorem reynolds_nearest X : nearest invariant X (reynolds X).
Proof.
split=> [|T iT]; first exact: reynolds_invariant.
by rewrite (reynolds_error X iT) ler_addl energy_ge0.
Qed.

End Reynolds.

(** * The action on Kelvin matrices *)

Section Turn.
Variables (R : realFieldType) (G : finGroupType).

Definition orthogonal_representation n (Q : G -> 'M[R]_n) :=
  (forall g, orthogonal (Q g)) /\ forall g h, Q (g * h)%g = Q g *m Q h.

Variables (m n : nat) (L : G -> 'M[R]_m) (Q : G -> 'M[R]_n).

Definition turn g (K : 'M[R]_(m, n)) := L g *m K *m (Q g)^T.

Theorem turn_orthogonal :
  orthogonal_representation L -> orthogonal_representation Q ->
  orthogonal_action turn.
Proof.
move=> [oL mulL] [oQ mulQ]; split=> [g a X Y | g h X | g X Y]; rewrite /turn.
- by rewrite mulmxDr mulmxDl -scalemxAr -scalemxAl.
- by rewrite mulL mulQ trmx_mul !mulmxA.
- exact: dot_turn.
Qed.

End Turn.
