/* Dijkstra's token ring for SPIN: the state space of bench/token-ring.mcheck, and one state before it.
 * Each step is one d_step. The states inside the atomic choice of a start state are not stored. */
byte v0, v1, v2, v3, v4, v5, v6;

#define ANY(v) if :: v = 0 :: v = 1 :: v = 2 :: v = 3 :: v = 4 :: v = 5 :: v = 6 :: v = 7 fi
#define COPY(v, left) :: d_step { v != left -> v = left }
#define TOKENS ((v0 == v6) + (v1 != v0) + (v2 != v1) + (v3 != v2) + (v4 != v3) + (v5 != v4) + (v6 != v5))

active proctype world() {
  atomic { ANY(v0); ANY(v1); ANY(v2); ANY(v3); ANY(v4); ANY(v5); ANY(v6) };
  do
  :: d_step { v0 == v6 -> v0 = (v0 + 1) & 7 }
  COPY(v1, v0) COPY(v2, v1) COPY(v3, v2) COPY(v4, v3) COPY(v5, v4) COPY(v6, v5)
  od
}

/* The runs that break "eventually always one token". */
never {
waiting:
  do
  :: TOKENS != 1 -> goto accept
  :: else
  od;
accept:
  do
  :: TOKENS != 1
  :: else -> goto waiting
  od
}
