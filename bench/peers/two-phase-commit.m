-- Two-phase commit for Rumur: the state space of models/classics/two-phase-commit.mcheck.
const
  MANAGERS: 9;
type
  Manager: 0 .. MANAGERS - 1;
var
  stage: array [Manager] of enum { working, prepared, committed, aborted };
  heard, ready: array [Manager] of boolean;
  -- The decision is also the message sent.
  decision: enum { open, commit, abort };

startstate begin
  for m: Manager do stage[m] := working; heard[m] := false; ready[m] := false; end;
  decision := open;
end;

ruleset m: Manager do
  rule "prepare" stage[m] = working ==> begin stage[m] := prepared; ready[m] := true; end;
  rule "giveUp" stage[m] = working ==> begin stage[m] := aborted; end;
  rule "hearReady" decision = open & ready[m] & !heard[m] ==> begin heard[m] := true; end;
  rule "hearCommit" decision = commit & stage[m] != committed ==> begin stage[m] := committed; end;
  rule "hearAbort" decision = abort & stage[m] != aborted ==> begin stage[m] := aborted; end;
end;

rule "commit" decision = open & forall m: Manager do heard[m] end ==> begin decision := commit; end;
rule "abort" decision = open ==> begin decision := abort; end;

invariant "Consistent"
  !(exists m: Manager do stage[m] = committed end & exists m: Manager do stage[m] = aborted end);
