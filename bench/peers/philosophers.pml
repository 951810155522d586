/* The dining philosophers for SPIN: the state space of bench/philosophers.mcheck. Each step is one d_step. */
byte phase[16];
bool taken[16];

#define SEAT(p, first, second) \
  :: d_step { phase[p] == 0 && !taken[first] -> taken[first] = true; phase[p] = 1 } \
  :: d_step { phase[p] == 1 && !taken[second] -> taken[second] = true; phase[p] = 2 } \
  :: d_step { phase[p] == 2 -> taken[first] = false; taken[second] = false; phase[p] = 0 }
#define EATS(a, b, c, d) (phase[a] == 2 || phase[b] == 2 || phase[c] == 2 || phase[d] == 2)
#define MEAL (EATS(0, 1, 2, 3) || EATS(4, 5, 6, 7) || EATS(8, 9, 10, 11) || EATS(12, 13, 14, 15))

active proctype world() {
  do
  SEAT(0, 0, 1) SEAT(1, 1, 2) SEAT(2, 2, 3) SEAT(3, 3, 4)
  SEAT(4, 4, 5) SEAT(5, 5, 6) SEAT(6, 6, 7) SEAT(7, 7, 8)
  SEAT(8, 8, 9) SEAT(9, 9, 10) SEAT(10, 10, 11) SEAT(11, 11, 12)
  SEAT(12, 12, 13) SEAT(13, 13, 14) SEAT(14, 14, 15) SEAT(15, 0, 15)
  od
}

/* The runs that break "always eventually someone eats". */
never {
  do
  :: !MEAL -> goto accept
  :: true
  od;
accept:
  do
  :: !MEAL
  od
}
