/* Go-back-N for SPIN: the state space of bench/sliding-window.mcheck with window 3, capacity 5 and 2 values.
 * Each step is one d_step. A queue is an integer with its head in the lowest bits, which is faster than a chan
 * or an array when any message can be lost. */
#define WINDOW 3
#define CAPACITY 5

/* A frame is its number times 2 plus its data: 3 bits. An acknowledgement has 2 bits, an item of data 1. */
short frames, acks;
byte frameCount, ackCount, pending, pendingCount, base, expected;

#define WITHOUT(queue, bits, i) queue = (queue & ((1 << bits * i) - 1)) | (queue >> bits * (i + 1) << bits * i)
#define HEAD ((frames & 7) >> 1)
#define DELIVERED ((expected - base) & 3)
#define DONE (((acks & 3) - base) & 3)
#define CHECK assert(frameCount == 0 || HEAD != expected || \
  (DELIVERED < pendingCount && (frames & 1) == ((pending >> DELIVERED) & 1)))

#define ACCEPT(data) \
  :: d_step { pendingCount < WINDOW -> pending = pending | (data << pendingCount); pendingCount++; CHECK }
#define TRANSMIT(i) \
  :: d_step { i < pendingCount && frameCount < CAPACITY -> \
       frames = frames | (((((base + i) & 3) << 1) | ((pending >> i) & 1)) << 3 * frameCount); frameCount++; CHECK }
#define LOSE(i) \
  :: d_step { i < frameCount -> WITHOUT(frames, 3, i); frameCount--; CHECK } \
  :: d_step { i < ackCount -> WITHOUT(acks, 2, i); ackCount-- }

active proctype world() {
end:
  do
  ACCEPT(0) ACCEPT(1)
  TRANSMIT(0) TRANSMIT(1) TRANSMIT(2)
  :: d_step { frameCount > 0 && ackCount < CAPACITY ->
       expected = (HEAD == expected -> (expected + 1) & 3 : expected);
       frames = frames >> 3; frameCount--;
       acks = acks | (expected << 2 * ackCount); ackCount++; CHECK }
  :: d_step { ackCount > 0 ->
       if
       :: DONE <= pendingCount -> pending = pending >> DONE; pendingCount = pendingCount - DONE; base = acks & 3
       :: else
       fi;
       acks = acks >> 2; ackCount--; CHECK }
  LOSE(0) LOSE(1) LOSE(2) LOSE(3) LOSE(4)
  od
}
