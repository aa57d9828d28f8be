(** The nearest point of a convex set, and what moving to it guarantees. *)

From mathcomp Require Import all_ssreflect all_algebra.
From Starg Require Import Energy.
Set Implicit Arguments.
Unset Strict Implicit.
Import Order.Theory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Convex.
Variables (R : realFieldType) (m n : nat).
Implicit Types (K X T : 'M[R]_(m, n)) (C : 'M[R]_(m, n) -> Prop).

Definition convex C :=
  forall X T t, C X -> C T -> 0 <= t <= 1 -> C ((1 - t) *: X + t *: T).

(** X is a point of C, and no point of C is nearer to K. *)
Definition nearest C K X :=
  C X /\ forall T, C T -> energy (K - X) <= energy (K - T).

(** Seen from X, the angle between K and any point of C is at least 90°. *)
Definition obtuse C K X := forall T, C T -> dot (K - X) (T - X) <= 0.

Lemma obtuse_nearest C K X : C X -> obtuse C K X -> nearest C K X.
Proof.
move=> CX angle; split=> // T CT; rewrite (cosines K X T) -addrA ler_addl.
by rewrite addr_ge0 ?energy_ge0 // oppr_ge0 mulrn_wle0 ?angle.
Qed.

(** If the angle were acute, a short step from X towards T would stay in C
    and come nearer to K. The step t = a / (a + b) is short enough. *)
Lemma nearest_obtuse C K X : convex C -> nearest C K X -> obtuse C K X.
Proof.
move=> convexC [CX best] T CT; rewrite leNgt; apply/negP.
set a := dot _ _ => a_gt0; pose b := energy (T - X); pose t := a / (a + b).
have b_ge0 : 0 <= b := energy_ge0 _.
have ab_gt0 : 0 < a + b by rewrite ltr_paddr.
have t_gt0 : 0 < t by rewrite divr_gt0.
have short : t * b <= a.
  by rewrite mulrAC ler_pdivr_mulr // ler_pmul2l // ler_addr ltW.
have /best : C ((1 - t) *: X + t *: T).
  by apply: convexC; rewrite // ltW //= ler_pdivr_mulr // mul1r ler_addl.
rewrite [leRHS](cosines K X) -addrA ler_addl subr_ge0.
have -> : (1 - t) *: X + t *: T - X = t *: (T - X).
  by rewrite addrC scalerBl scale1r -addrA addKr addrC scalerBr.
rewrite /energy dotZl !dotZr -mulrnAr ler_pmul2l // -/a.
by move/le_trans/(_ short); rewrite mulr2n ger_addl leNgt a_gt0.
Qed.

(** Moving from K to the nearest point X of a convex set lowers the squared
    distance to every point of the set by at least ‖K − X‖². *)
Theorem convex_guarantee C K X T :
  convex C -> nearest C K X -> C T ->
  energy (K - T) - energy (X - T) >= energy (K - X).
Proof.
move=> convexC /(nearest_obtuse convexC) angle CT.
rewrite ler_subr_addr (cosines K X T) (energy_subC T) ler_addl.
by rewrite oppr_ge0 mulrn_wle0 ?angle.
Qed.

Theorem nearest_unique C K X T :
  convex C -> nearest C K X -> nearest C K T -> X = T.
Proof.
move=> convexC nearX [CT best]; apply/subr0_eq/energy_eq0/le_anti.
have := convex_guarantee convexC nearX CT.
rewrite ler_subr_addr => /le_trans/(_ (best X nearX.1)).
by rewrite ger_addl energy_ge0 andbT.
Qed.

End Convex.
