/* Two-phase commit for SPIN: the state space of models/classics/two-phase-commit.mcheck.
 * Each step is one d_step, and the sets are bit masks. Set the size with spin -DMANAGERS=.. (up to 10). */
#ifndef MANAGERS
#define MANAGERS 9
#endif
#define OPEN 0
#define COMMIT 1
#define ABORT 2
#define ALL ((1 << MANAGERS) - 1)
#define BIT(m) (1 << m)

/* A manager is working unless it is in one of the first three sets. The decision is also the message sent. */
short prepared, committed, aborted, heard, ready;
byte decision;

#define WORKING(m) (((prepared | committed | aborted) & BIT(m)) == 0)
#define CHECK assert(committed == 0 || aborted == 0)
#define MANAGER(m) \
  :: d_step { WORKING(m) -> prepared = prepared | BIT(m); ready = ready | BIT(m) } \
  :: d_step { WORKING(m) -> aborted = aborted | BIT(m); CHECK } \
  :: d_step { decision == OPEN && (ready & ~heard & BIT(m)) -> heard = heard | BIT(m) } \
  :: d_step { decision == COMMIT && !(committed & BIT(m)) -> \
       committed = committed | BIT(m); prepared = prepared & ~BIT(m); aborted = aborted & ~BIT(m); CHECK } \
  :: d_step { decision == ABORT && !(aborted & BIT(m)) -> \
       aborted = aborted | BIT(m); prepared = prepared & ~BIT(m); committed = committed & ~BIT(m); CHECK }

active proctype world() {
end:
  do
  :: d_step { decision == OPEN && heard == ALL -> decision = COMMIT }
  :: d_step { decision == OPEN -> decision = ABORT }
  MANAGER(0)
#if MANAGERS > 1
  MANAGER(1)
#endif
#if MANAGERS > 2
  MANAGER(2)
#endif
#if MANAGERS > 3
  MANAGER(3)
#endif
#if MANAGERS > 4
  MANAGER(4)
#endif
#if MANAGERS > 5
  MANAGER(5)
#endif
#if MANAGERS > 6
  MANAGER(6)
#endif
#if MANAGERS > 7
  MANAGER(7)
#endif
#if MANAGERS > 8
  MANAGER(8)
#endif
#if MANAGERS > 9
  MANAGER(9)
#endif
  od
}
