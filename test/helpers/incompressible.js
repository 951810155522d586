/** The members of an endless machine that soon fills any memory, since its states are wide and have nothing in common. */
export const INCOMPRESSIBLE = `var n(0..63): 0..1000000006 = 0
rule stir(k: 1..64) { forall i in 0..63 { n(i) := (n(i) + i + k) * 1000003 % 1000000007 } }
invariant Natural: n(0) >= 0`;
