(** Raising the eigenvalues of a symmetric matrix to a floor gives the nearest
    matrix whose eigenvalues are all at least that floor. *)

From mathcomp Require Import all_ssreflect all_algebra.
From Starg Require Import Energy Convex.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Repair.
Variables (R : realFieldType) (n : nat) (floor : R).
Implicit Types (M T Q : 'M[R]_n) (x : 'cV[R]_n).

(** T is symmetric, and xᵀTx ≥ floor·‖x‖² for every strain x. That is to say
    that no eigenvalue of T is under the floor. *)
Definition stable T := T^T = T /\ forall x, floor * energy x <= dot (T *m x) x.

Lemma stable_convex : convex stable.
Proof.
move=> M T t [sM aboveM] [sT aboveT] /andP[t_ge0 t_le1]; split=> [|x].
  by rewrite linearD !linearZ /= sM sT.
rewrite mulmxDl -!scalemxAl dotDl !dotZl -[leLHS]mul1r -{1}(subrK t 1) mulrDl.
by rewrite ler_add // ler_wpmul2l ?subr_ge0.
Qed.

Lemma orthogonal_transpose Q : orthogonal Q -> orthogonal Q^T.
Proof. by rewrite /orthogonal trmxK => /mulmx1C. Qed.

Lemma stable_turn Q T : orthogonal Q -> stable T -> stable (Q *m T *m Q^T).
Proof.
move=> oQ [sT above]; split=> [|x]; first by rewrite !trmx_mul trmxK sT mulmxA.
rewrite -!mulmxA dot_mull; apply: le_trans (above _).
by rewrite /energy dot_mull mulmxA (orthogonal_transpose oQ) mul1mx.
Qed.

Lemma stable_diagonal (d : 'rV_n) : (forall i, floor <= d 0 i) -> stable (diag_mx d).
Proof.
move=> above; split=> [|x]; first exact: tr_diag_mx.
rewrite mulr_sumr; apply: ler_sum => i _.
by rewrite mul_diag_mx !mxE !big_ord1 !mxE -mulrA ler_wpmul2r ?sqr_ge0.
Qed.

Lemma stable_entry T i : stable T -> floor <= T i i.
Proof.
have pick x : dot x (delta_mx i 0) = x i 0.
  by rewrite /dot mxtrace_mulC trmx_delta -rowE trace_mx11 mxE.
case=> _ /(_ (delta_mx i 0)).
by rewrite /energy !pick -colE !mxE !eqxx mulr1.
Qed.

(** What eigh returns for M: orthonormal eigenvectors V and eigenvalues d. *)
Variables (M V : 'M[R]_n) (d : 'rV[R]_n).
Definition eigh := orthogonal V /\ M = V *m diag_mx d *m V^T.

(** The formula of raise_eigenvalues. *)
Definition lift := \row_i (if d 0 i < floor then floor - d 0 i else 0).
Definition repair := M + V *m diag_mx lift *m V^T.

(** Along the eigenvectors only the diagonal moves. Each raised entry stops at
    the floor, and that entry of any stable T is at least as high. *)
Theorem repair_nearest : eigh -> nearest stable M repair.
Proof.
case=> oV defM; have raised : repair = V *m diag_mx (d + lift) *m V^T.
  by rewrite raddfD mulmxDr mulmxDl -defM.
have oVt := orthogonal_transpose oV.
apply: obtuse_nearest => [|T /(stable_turn oVt)].
  rewrite raised; apply/stable_turn/stable_diagonal => // i; rewrite !mxE.
  by case: ltP; rewrite ?addr0 // addrC subrK.
have back X : V^T *m (V *m X *m V^T) *m V = X.
  by rewrite !mulmxA oV mul1mx -mulmxA oV mulmx1.
rewrite -opprB [repair - M]addrC addKr dotNl oppr_le0.
rewrite -(dot_turn _ _ oVt oVt) trmxK.
rewrite raised mulmxBr mulmxBl !back; move: (V^T *m T *m V) => U stableU.
apply: sumr_ge0 => i _; rewrite mul_diag_mx !mxE eqxx mulr1n.
case: ltP => [low|_]; last by rewrite mul0r.
by rewrite (addrC (d 0 i)) subrK mulr_ge0 // subr_ge0 ?stable_entry ?ltW.
Qed.

End Repair.
