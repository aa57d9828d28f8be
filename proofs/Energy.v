(** The Frobenius inner product of matrices, and the energy ‖X‖².

    The scalars are any ordered field, such as the reals. Every statement is
    about squared norms, so no square root is needed. *)

From mathcomp Require Import all_ssreflect all_algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Import GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Energy.
Variable R : realFieldType.

Definition dot m n (X Y : 'M[R]_(m, n)) := \tr (X *m Y^T).
Definition energy m n (X : 'M[R]_(m, n)) := dot X X.
Definition orthogonal n (Q : 'M[R]_n) := Q^T *m Q = 1%:M.

Section OneShape.
Variables m n : nat.
Implicit Types X Y Z : 'M[R]_(m, n).

(** The energy is the sum of the squared entries, as in the code. *)
Lemma energy_entries X : energy X = \sum_i \sum_j X i j ^+ 2.
Proof.
by apply: eq_bigr => i _; rewrite mxE; apply: eq_bigr => j _; rewrite mxE.
Qed.

Lemma energy_ge0 X : 0 <= energy X.
Proof. by rewrite energy_entries; do 2!apply: sumr_ge0 => ? _; apply: sqr_ge0. Qed.

Lemma energy_eq0 X : energy X = 0 -> X = 0.
Proof.
have squares i j : true -> 0 <= X i j ^+ 2 by rewrite sqr_ge0.
rewrite energy_entries => /psumr_eq0P rows; apply/matrixP => i j.
apply/eqP; rewrite mxE -sqrf_eq0 (psumr_eq0P (squares i)) // rows // => k _.
exact: sumr_ge0 (squares k).
Qed.

Lemma dotC X Y : dot X Y = dot Y X.
Proof. by rewrite /dot -mxtrace_tr trmx_mul trmxK. Qed.

Lemma dotDl X Y Z : dot (X + Y) Z = dot X Z + dot Y Z.
Proof. by rewrite /dot mulmxDl mxtraceD. Qed.

Lemma dotNl X Y : dot (- X) Y = - dot X Y.
Proof. by rewrite /dot mulNmx raddfN. Qed.

Lemma dotZl a X Y : dot (a *: X) Y = a * dot X Y.
Proof. by rewrite /dot -scalemxAl mxtraceZ. Qed.

Lemma dot_suml (I : finType) (X : I -> 'M_(m, n)) Y :
  dot (\sum_i X i) Y = \sum_i dot (X i) Y.
Proof. by rewrite /dot mulmx_suml raddf_sum. Qed.

Lemma dotDr X Y Z : dot X (Y + Z) = dot X Y + dot X Z.
Proof. by rewrite !(dotC X) dotDl. Qed.

Lemma dotNr X Y : dot X (- Y) = - dot X Y.
Proof. by rewrite !(dotC X) dotNl. Qed.

Lemma dotZr a X Y : dot X (a *: Y) = a * dot X Y.
Proof. by rewrite !(dotC X) dotZl. Qed.

Lemma dot_transpose X Y : dot X^T Y^T = dot X Y.
Proof. by rewrite dotC /dot trmxK mxtrace_mulC. Qed.

(** The law of cosines, for the triangle X, Y, Z with its angle at Y. *)
Lemma cosines X Y Z :
  energy (X - Z) = energy (X - Y) + energy (Z - Y) - dot (X - Y) (Z - Y) *+ 2.
Proof.
have -> : X - Z = (X - Y) - (Z - Y) by rewrite opprB addrA subrK.
move: (X - Y) (Z - Y) => U V.
rewrite /energy dotDl !dotDr !dotNl !dotNr opprK (dotC V U).
by rewrite (addrC (- _)) addrACA mulr2n opprD.
Qed.

Lemma energy_subC X Y : energy (X - Y) = energy (Y - X).
Proof. by rewrite -opprB /energy dotNl dotNr opprK. Qed.

(** Pythagoras, when X and Y have the same component along Z - Y. *)
Lemma pythagoras X Y Z :
  dot Y (Z - Y) = dot X (Z - Y) ->
  energy (X - Z) = energy (X - Y) + energy (Y - Z).
Proof.
move=> same; rewrite (cosines X Y) dotDl dotNl same subrr mul0rn subr0.
by rewrite (energy_subC Z).
Qed.

End OneShape.

Lemma dot_mull m n p (Q : 'M[R]_(m, n)) (X : 'M_(n, p)) Y :
  dot (Q *m X) Y = dot X (Q^T *m Y).
Proof. by rewrite /dot trmx_mul trmxK -mulmxA mxtrace_mulC mulmxA. Qed.

Lemma dot_mulr m n p (Q : 'M[R]_(n, p)) (X : 'M_(m, n)) Y :
  dot (X *m Q) Y = dot X (Y *m Q^T).
Proof. by rewrite /dot trmx_mul trmxK mulmxA. Qed.

(** Turning both sides of a matrix keeps inner products. *)
Lemma dot_turn m n (L : 'M_m) (Q : 'M_n) (X Y : 'M_(m, n)) :
  orthogonal L -> orthogonal Q ->
  dot (L *m X *m Q^T) (L *m Y *m Q^T) = dot X Y.
Proof.
move=> oL oQ; rewrite dot_mulr dot_mull trmxK -(mulmxA _ Q^T) oQ mulmx1.
by rewrite mulmxA oL mul1mx.
Qed.

End Energy.
