(** Symmetrizing, projecting and repairing gives the nearest admissible
    tensor, and lowers the error by at least the three stated energies. *)

From mathcomp Require Import all_ssreflect all_fingroup all_algebra.
From Starg Require Import Energy Convex Reynolds Repair.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Certificate.
Variables (R : realFieldType) (G : finGroupType) (n : nat) (floor : R).
Implicit Types X T : 'M[R]_n.

(** The point group acts on a Kelvin matrix as K → Q K Qᵀ. *)
Variable Q : G -> 'M[R]_n.
Hypothesis point_group : orthogonal_representation Q.
Let action := turn_orthogonal point_group point_group.

(** Symmetric, with no eigenvalue under the floor, and invariant. *)
Definition admissible T := stable floor T /\ invariant (turn Q Q) T.

Theorem admissible_convex : convex admissible.
Proof.
move=> X T t [sX iX] [sT iT] between; split; first exact: stable_convex.
exact: (invariant_combination action).
Qed.

(** * Symmetrizing *)

Definition symmetrize X := 2%:R^-1 *: (X + X^T).

Lemma symmetrize_symmetric X : (symmetrize X)^T = symmetrize X.
Proof. by rewrite linearZ linearD /= trmxK addrC. Qed.

Lemma symmetrize_error X T :
  T^T = T -> energy (X - T) = energy (X - symmetrize X) + energy (symmetrize X - T).
Proof.
move=> sT; apply: pythagoras; set U := T - _.
have sU : U^T = U by rewrite linearB /= sT symmetrize_symmetric.
rewrite dotZl dotDl -{2}sU dot_transpose -mulr2n -(mulr_natl (dot X U)).
by rewrite mulKf // pnatr_eq0.
Qed.

(** * The three steps, from the input K *)

Variables (K V : 'M[R]_n) (d : 'rV[R]_n).

Definition projected := reynolds (turn Q Q) (symmetrize K).
Definition output := repair floor projected V d.

Definition asymmetry_energy := energy (K - symmetrize K).
Definition forbidden_energy := energy (symmetrize K - projected).
Definition repair_energy := energy (projected - output).

(** The projected matrix is symmetric, as eigh requires. *)
Theorem projected_symmetric : projected^T = projected.
Proof.
rewrite linearZ linear_sum /=; congr (_ *: _); apply: eq_bigr => g _.
by rewrite !trmx_mul trmxK symmetrize_symmetric mulmxA.
Qed.

(** The first two steps lower the error by exactly their energies. This is the
    whole guarantee when repair is off. *)
Theorem projected_error T :
  T^T = T -> invariant (turn Q Q) T ->
  energy (K - T) = asymmetry_energy + forbidden_energy + energy (projected - T).
Proof.
by move=> sT iT; rewrite (symmetrize_error K sT) (reynolds_error action _ iT) addrA.
Qed.

Hypothesis decomposed : eigh projected V d.
Let repaired := repair_nearest floor decomposed.

(** Repair keeps the symmetry. A turned output is stable too, and as near to
    the projected matrix, but a convex set has only one nearest point. *)
Lemma output_admissible : admissible output.
Proof.
have [stable_output best] := repaired; split=> // g.
apply: nearest_unique (@stable_convex _ _ floor) _ repaired.
split=> [|T /best]; first exact: stable_turn (point_group.1 g) _.
have turned : projected - turn Q Q g output = turn Q Q g (projected - output).
  by rewrite [RHS]/turn mulmxBr mulmxBl; congr (_ - _); apply/esym/reynolds_invariant.
by rewrite turned /energy (move_dot action).
Qed.

Theorem energies_add :
  energy (K - output) = asymmetry_energy + forbidden_energy + repair_energy.
Proof. by have [[sym _] inv] := output_admissible; apply: projected_error. Qed.

(** One pass reaches the nearest point of the intersection of the three sets. *)
Theorem output_nearest : nearest admissible K output.
Proof.
split=> [|T [stableT iT]]; first exact: output_admissible.
by rewrite energies_add (projected_error stableT.1 iT) ler_add2l repaired.2.
Qed.

(** The guarantee of docs/mathematics.md. *)
Theorem certificate_guarantee T :
  admissible T ->
  energy (K - T) - energy (output - T)
    >= asymmetry_energy + forbidden_energy + repair_energy.
Proof.
by rewrite -energies_add; apply: convex_guarantee admissible_convex output_nearest.
Qed.

(** The code symmetrizes and projects once more, which only clears round-off. *)
Theorem second_pass : reynolds (turn Q Q) (symmetrize output) = output.
Proof.
have [[sym _] inv] := output_admissible.
rewrite /symmetrize sym -mulr2n -scaler_nat scalerK ?pnatr_eq0 //.
exact: reynolds_fixes.
Qed.

End Certificate.
