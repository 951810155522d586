/* German's cache protocol for SPIN: the state space of classics/directory-cache with 4 or 5 nodes and up to 4 values.
 * Each step is one d_step, a node is a struct of bit fields, and only the steps that can break the invariant assert it. */
#ifndef NODES
#define NODES 4
#endif
#ifndef VALUES
#define VALUES 2
#endif
#define SHARED 1
#define EXCLUSIVE 2
#define INVALIDATE 3
#define CLEAN 1
#define DIRTY 2

typedef Node {
  unsigned line : 2; unsigned data : 2; unsigned request : 2;
  unsigned order : 2; unsigned orderData : 2; unsigned ack : 2; unsigned ackData : 2;
  unsigned isSharer : 1; unsigned toInvalidate : 1
}
Node n[NODES];
unsigned wanted : 2;
unsigned client : 3;
unsigned memory : 2;
unsigned latest : 2;
bit isOwned;

#if NODES == 4
#define EACH(f, between) f(0) between f(1) between f(2) between f(3)
#else
#define EACH(f, between) f(0) between f(1) between f(2) between f(3) between f(4)
#endif
#define IS_VALID(j) (n[j].line != 0)
#define IS_EXCLUSIVE(j) (n[j].line == EXCLUSIVE)
#define IS_CURRENT(j) (n[j].line == 0 || n[j].data == latest)
#define IS_SHARER(j) n[j].isSharer
#define MARK(j) n[j].toInvalidate = n[j].isSharer
#define CHECK assert((!(EACH(IS_EXCLUSIVE, ||)) || EACH(IS_VALID, +) == 1) && EACH(IS_CURRENT, &&) && \
  (isOwned || memory == latest))

#define STORE(i, d) :: d_step { d < VALUES && n[i].line == EXCLUSIVE -> n[i].data = d; latest = d; CHECK }
#define STEPS(i) \
  STORE(i, 0) STORE(i, 1) STORE(i, 2) STORE(i, 3) \
  :: d_step { n[i].request == 0 && n[i].line == 0 -> n[i].request = SHARED } \
  :: d_step { n[i].request == 0 && n[i].line != EXCLUSIVE -> n[i].request = EXCLUSIVE } \
  :: d_step { wanted == 0 && n[i].request != 0 -> wanted = n[i].request; client = i; n[i].request = 0; EACH(MARK, ;) } \
  :: d_step { n[i].toInvalidate && n[i].order == 0 && (wanted == EXCLUSIVE || wanted == SHARED && isOwned) -> \
       n[i].order = INVALIDATE; n[i].toInvalidate = 0 } \
  :: d_step { n[i].order == INVALIDATE && n[i].ack == 0 -> \
       if :: n[i].line == EXCLUSIVE -> n[i].ack = DIRTY; n[i].ackData = n[i].data :: else -> n[i].ack = CLEAN fi; \
       n[i].order = 0; n[i].line = 0; n[i].data = 0 } \
  :: d_step { n[i].ack != 0 && wanted != 0 -> \
       if :: n[i].ack == DIRTY -> isOwned = 0; memory = n[i].ackData; CHECK :: else fi; \
       n[i].ack = 0; n[i].ackData = 0; n[i].isSharer = 0 } \
  :: d_step { n[i].order == SHARED || n[i].order == EXCLUSIVE -> \
       n[i].line = n[i].order; n[i].data = n[i].orderData; n[i].order = 0; n[i].orderData = 0; CHECK }

active proctype world() {
end:
  do
  STEPS(0) STEPS(1) STEPS(2) STEPS(3)
#if NODES == 5
  STEPS(4)
#endif
  :: d_step { wanted != 0 && n[client].order == 0 && !isOwned && (wanted == SHARED || !(EACH(IS_SHARER, ||))) ->
       n[client].order = wanted; n[client].orderData = memory; n[client].isSharer = 1;
       isOwned = (wanted == EXCLUSIVE); wanted = 0; client = 0 }
  od
}
