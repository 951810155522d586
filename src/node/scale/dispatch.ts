/** What the coordinator of a search on disk asks of the calling thread. */
import type { DiagnosticCode } from "../../asm/core/codes.js";
import type { DiskTask } from "../../explorer/disk/layout.js";
import type { Halt, PortableSpec } from "../../explorer/system.js";

export interface Batch {
  /** The folder of one machine's search. */
  readonly folder: string;
  /** The id of the folder's layout. */
  readonly layout: string;
  readonly spec: PortableSpec;
  readonly tasks: readonly DiskTask[];
}

export interface DispatchFailure extends Pick<Halt, "reason" | "message"> {
  /** Set if the failure is a mistake in the call. */
  readonly refusal?: { readonly code: DiagnosticCode; readonly help: string };
}

export interface Dispatcher {
  /** Gives undefined once every task's file is there. */
  run(batch: Batch): Promise<DispatchFailure | undefined>;
  /** What keeps the tasks from being done, if anything. */
  readonly waiting?: string;
  close(): Promise<void>;
}
