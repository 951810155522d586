/* Raft for SPIN: the state space of classics/raft with 3 servers, 2 terms, logs of 2 entries, 1 or 2 values, and one
 * message in flight. Each step is one d_step, and a server and the message are each one word of bit fields. */
#ifndef VALUES
#define VALUES 1
#endif
#define FOLLOWER 0
#define CANDIDATE 1
#define LEADER 2
#define VOTE_REQUEST 1
#define VOTE_REPLY 2
#define APPEND 3
#define APPEND_REPLY 4

/* An entry is its term times 2 plus its value, in 3 bits. `votedFor` is a server plus 1. `prev` and `match` hold 2 bits
 * for each server, and `prev` is Raft's nextIndex minus 1. */
typedef Server {
  unsigned term : 2; unsigned role : 2; unsigned votedFor : 2; unsigned votes : 3; unsigned commit : 2;
  unsigned size : 2; unsigned log : 6; unsigned prev : 6; unsigned match : 6
}
typedef Message {
  unsigned kind : 3; unsigned from : 2; unsigned to : 2; unsigned term : 2;
  unsigned index : 2; unsigned logTerm : 2; unsigned entry : 3; unsigned commit : 2; unsigned ok : 1
}
Server s[3];
Message m;
hidden byte a, b, receiver;

#define MIN(x, y) ((x) < (y) -> (x) : (y))
#define GET(field, j) ((field >> 2 * (j)) & 3)
#define SET(field, j, value) field = (field & ~(3 << 2 * (j))) | ((value) << 2 * (j))
#define ENTRY(i, at) ((s[i].log >> 3 * (at)) & 7)
#define TERM_AT(i, count) (((s[i].log << 3) >> 3 * (count) & 7) >> 1)
#define LAST_TERM(i) TERM_AT(i, s[i].size)
#define MAX(x, y) ((x) > (y) -> (x) : (y))
#define AGREED(i, j, k) MIN(s[i].size, MAX(GET(s[i].match, j), GET(s[i].match, k)))
#define RIVAL(i, j) (s[j].role == LEADER && s[j].term == s[i].term)

inline post(what, i, j) { m.kind = what; m.from = i; m.to = j; m.term = s[i].term }
inline clear() {
  m.kind = 0; m.from = 0; m.to = 0; m.term = 0; m.index = 0; m.logTerm = 0; m.entry = 0; m.commit = 0; m.ok = 0
}
inline reply(what, i, yes, at) { b = m.from; clear(); post(what, i, b); m.ok = yes; m.index = at }

inline handle(i) {
  if
  :: m.kind == VOTE_REQUEST ->
     a = m.term == s[i].term && (s[i].votedFor == 0 || s[i].votedFor == m.from + 1) &&
       (m.logTerm > LAST_TERM(i) || m.logTerm == LAST_TERM(i) && m.index >= s[i].size);
     if :: a -> s[i].votedFor = m.from + 1 :: else fi;
     reply(VOTE_REPLY, i, a, 0)
  :: m.kind == VOTE_REPLY ->
     if :: m.term == s[i].term && m.ok -> s[i].votes = s[i].votes | (1 << m.from) :: else fi;
     clear()
  :: m.kind == APPEND ->
     if :: m.term == s[i].term -> s[i].role = FOLLOWER :: else fi;
     if
     :: m.term != s[i].term || m.index > s[i].size || TERM_AT(i, m.index) != m.logTerm -> reply(APPEND_REPLY, i, 0, 0)
     :: else ->
        if
        :: m.entry != 0 && (ENTRY(i, m.index) >> 1) != (m.entry >> 1) ->
           s[i].log = (s[i].log & ((1 << 3 * m.index) - 1)) | (m.entry << 3 * m.index); s[i].size = m.index + 1
        :: else
        fi;
        s[i].commit = MAX(s[i].commit, m.commit);
        a = m.index + (m.entry != 0);
        reply(APPEND_REPLY, i, 1, a)
     fi
  :: m.kind == APPEND_REPLY ->
     if
     :: m.term != s[i].term || s[i].role != LEADER
     :: else ->
        if
        :: m.ok -> SET(s[i].prev, m.from, m.index); SET(s[i].match, m.from, m.index)
        :: else -> a = MAX(GET(s[i].prev, m.from), 1) - 1; SET(s[i].prev, m.from, a)
        fi
     fi;
     clear()
  fi
}

#define CLIENT(i, value) \
  :: d_step { value < VALUES && s[i].role == LEADER && s[i].size < 2 -> \
       s[i].log = s[i].log | ((s[i].term * 2 + value) << 3 * s[i].size); s[i].size++ }
#define SEND(i, j) \
  :: d_step { m.kind == 0 && s[i].role == CANDIDATE && !(s[i].votes & (1 << j)) -> \
       post(VOTE_REQUEST, i, j); m.logTerm = LAST_TERM(i); m.index = s[i].size } \
  :: d_step { m.kind == 0 && s[i].role == LEADER -> \
       post(APPEND, i, j); m.index = GET(s[i].prev, j); m.logTerm = TERM_AT(i, m.index); \
       m.entry = ENTRY(i, m.index); m.commit = MIN(s[i].commit, MIN(s[i].size, m.index + 1)) }
#define STEPS(i, j, k) \
  CLIENT(i, 0) CLIENT(i, 1) SEND(i, j) SEND(i, k) \
  :: d_step { s[i].role != LEADER && s[i].term < 2 -> \
       s[i].role = CANDIDATE; s[i].term++; s[i].votedFor = i + 1; s[i].votes = 1 << i } \
  :: d_step { s[i].role == CANDIDATE && (s[i].votes & (s[i].votes - 1)) -> \
       s[i].role = LEADER; s[i].prev = 21 * s[i].size; s[i].match = 0; assert(!RIVAL(i, j) && !RIVAL(i, k)) } \
  :: d_step { s[i].role == LEADER && AGREED(i, j, k) > s[i].commit && TERM_AT(i, AGREED(i, j, k)) == s[i].term -> \
       s[i].commit = AGREED(i, j, k) }

active proctype world() {
end:
  do
  STEPS(0, 1, 2) STEPS(1, 0, 2) STEPS(2, 0, 1)
  :: d_step { m.term > s[m.to].term -> s[m.to].term = m.term; s[m.to].role = FOLLOWER; s[m.to].votedFor = 0 }
  :: d_step { m.kind != 0 && m.term <= s[m.to].term -> receiver = m.to; handle(receiver); skip }
  :: d_step { m.kind != 0 -> clear() }
  od
}
