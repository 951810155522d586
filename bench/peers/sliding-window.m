-- Go-back-N for Rumur: the state space of bench/sliding-window.mcheck. Unused places in a queue are cleared.
const
  WINDOW: 3;
  CAPACITY: 5;
  VALUES: 2;
  MODULUS: WINDOW + 1;
type
  SeqNo: 0 .. WINDOW;
  Data: 0 .. VALUES - 1;
  Place: 0 .. CAPACITY - 1;
  Offset: 0 .. WINDOW - 1;
var
  pending: array [Offset] of Data;
  frames: array [Place] of record seq: SeqNo; data: Data; end;
  acks: array [Place] of SeqNo;
  pendingCount: 0 .. WINDOW;
  frameCount, ackCount: 0 .. CAPACITY;
  base, expected: SeqNo;

procedure dropFrame(at: Place);
begin
  for i: Place do if i >= at & i + 1 < frameCount then frames[i] := frames[i + 1]; end; end;
  frameCount := frameCount - 1;
  clear frames[frameCount];
end;

procedure dropAck(at: Place);
begin
  for i: Place do if i >= at & i + 1 < ackCount then acks[i] := acks[i + 1]; end; end;
  ackCount := ackCount - 1;
  acks[ackCount] := 0;
end;

startstate begin
  clear pending; clear frames; clear acks;
  pendingCount := 0; frameCount := 0; ackCount := 0; base := 0; expected := 0;
end;

ruleset d: Data do
  rule "accept" pendingCount < WINDOW ==> begin pending[pendingCount] := d; pendingCount := pendingCount + 1; end;
end;

ruleset i: Offset do
  rule "transmit" i < pendingCount & frameCount < CAPACITY ==> begin
    frames[frameCount].seq := (base + i) % MODULUS;
    frames[frameCount].data := pending[i];
    frameCount := frameCount + 1;
  end;
end;

rule "receiveFrame" frameCount > 0 & ackCount < CAPACITY ==> begin
  if frames[0].seq = expected then expected := (expected + 1) % MODULUS; end;
  dropFrame(0);
  acks[ackCount] := expected;
  ackCount := ackCount + 1;
end;

rule "receiveAck" ackCount > 0 ==>
var done: SeqNo;
begin
  done := (acks[0] + MODULUS - base) % MODULUS;
  if done <= pendingCount then
    for i: Offset do pending[i] := i + done < WINDOW ? pending[i + done] : 0; end;
    pendingCount := pendingCount - done;
    base := acks[0];
  end;
  dropAck(0);
end;

ruleset i: Place do
  rule "loseFrame" i < frameCount ==> begin dropFrame(i); end;
  rule "loseAck" i < ackCount ==> begin dropAck(i); end;
end;

invariant "InOrder"
  frameCount > 0 & frames[0].seq = expected ->
    (expected + MODULUS - base) % MODULUS < pendingCount & frames[0].data = pending[(expected + MODULUS - base) % MODULUS];
