/** The entry point of the solver's process, and the only module that loads Z3. */
import { init, type Z3_context, Z3_error_code, Z3_lbool, type Z3_model, type Z3_solver } from "z3-solver";
import {
  type Constants,
  GAVE_UP,
  type Heuristics,
  OUT_OF_TIME,
  type SolverAnswer,
  unknown,
} from "../prover/smt/solver.js";
import type { SolverMessage, SolverQuery } from "./z3-child.js";

// Z3's threads would keep the process alive, and `exit` waits for them.
const die = (): void => void process.kill(process.pid, "SIGKILL");
const fail = (error: unknown): void => {
  const failure = String((error as Partial<Error> | undefined)?.message ?? error);
  if (process.connected) process.send?.({ failure } satisfies SolverMessage, die);
  else die();
};
process.on("disconnect", die).on("uncaughtException", fail);
// Ctrl-C reaches the whole process group, and the parent decides what it means.
process.on("SIGINT", () => undefined);

const { Z3 } = await init();

async function answer({ script, milliseconds, effort, heuristics }: SolverQuery): Promise<SolverAnswer> {
  // A context of its own makes an answer independent of the queries before it.
  const config = Z3.mk_config();
  Z3.set_param_value(config, "timeout", String(milliseconds));
  if (effort !== undefined) Z3.set_param_value(config, "rlimit", String(effort));
  const context = Z3.mk_context(config);
  Z3.del_config(config);
  const solver = Z3.mk_simple_solver(context);
  Z3.solver_inc_ref(context, solver);
  try {
    if (heuristics) configure(context, solver, heuristics);
    // Z3 reads on after an error, and would answer for what is left of the script.
    Z3.solver_from_string(context, solver, script);
    const refusal = errorOf(context);
    if (refusal) return refusal;
    const began = performance.now();
    const outcome = await Z3.solver_check(context, solver);
    const failure = errorOf(context);
    if (failure) return failure;
    if (outcome === Z3_lbool.Z3_L_FALSE) return { kind: "unsat" };
    if (outcome === Z3_lbool.Z3_L_TRUE)
      return { kind: "sat", constants: constantsOf(context, Z3.solver_get_model(context, solver)) };
    const why = Z3.solver_get_reason_unknown(context, solver);
    if (/memout|memory/.test(why)) return unknown("the solver ran out of memory");
    // Z3 says "canceled" at either of its limits.
    return unknown(performance.now() - began >= milliseconds ? OUT_OF_TIME : GAVE_UP);
  } finally {
    Z3.solver_dec_ref(context, solver);
    Z3.del_context(context);
  }
}

function configure(context: Z3_context, solver: Z3_solver, { seed, withoutMatching }: Heuristics): void {
  const params = Z3.mk_params(context);
  Z3.params_inc_ref(context, params);
  Z3.params_set_uint(context, params, Z3.mk_string_symbol(context, "random_seed"), seed);
  if (withoutMatching) Z3.params_set_bool(context, params, Z3.mk_string_symbol(context, "ematching"), false);
  Z3.solver_set_params(context, solver, params);
  Z3.params_dec_ref(context, params);
}

function errorOf(context: Z3_context): SolverAnswer | undefined {
  const code = Z3.get_error_code(context);
  if (code === Z3_error_code.Z3_OK) return undefined;
  const [message] = Z3.get_error_msg(context, code).trim().split("\n");
  return unknown(`the solver reported an error: ${message}`);
}

function constantsOf(context: Z3_context, model: Z3_model): Constants {
  Z3.model_inc_ref(context, model);
  const constants = new Map<string, number | boolean>();
  for (let i = 0; i < Z3.model_get_num_consts(context, model); i++) {
    const declaration = Z3.model_get_const_decl(context, model, i);
    const name = Z3.get_symbol_string(context, Z3.get_decl_name(context, declaration));
    const value = Z3.model_get_const_interp(context, model, declaration);
    if (!value) continue;
    const truth = Z3.get_bool_value(context, value);
    if (truth !== Z3_lbool.Z3_L_UNDEF) constants.set(name, truth === Z3_lbool.Z3_L_TRUE);
    else if (Z3.is_numeral_ast(context, value))
      constants.set(name, Number(Z3.get_numeral_string(context, value)));
  }
  Z3.model_dec_ref(context, model);
  return constants;
}

process.on("message", (query: SolverQuery) => {
  answer(query).then((reply) => process.send?.(reply), fail);
});
if (process.connected) process.send?.({ isReady: true } satisfies SolverMessage);
else die();
