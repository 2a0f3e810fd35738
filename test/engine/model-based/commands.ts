import type { Wish } from './reference-model.js';
import { ACTIONS, OUTPUTS, SCENES } from './rig.js';

let commandCount = 0;

/** A command as the engine takes it, and what it asks of each output. */
function translate(step): { verb?: string; address: string; body: object; wanted: Record<string, number | 'toggle'> } {
  const zeros = (names: string[]) => Object.fromEntries(names.map((name) => [name, 0]));
  if (step.reload) return { address: 'bridge/reload', body: {}, wanted: {} };
  if (step.action) return { address: step.action, body: {}, wanted: zeros(ACTIONS[step.action].outputs) };
  if (step.safe === 'all')
    return { address: 'bridge/safe', body: { value: 'all' }, wanted: zeros(Object.keys(OUTPUTS)) };
  if (step.safe) return { address: 'bridge/safe', body: { value: `name/${step.safe}` }, wanted: zeros([step.safe]) };
  const durations = ['for', 'ramp', 'expires'].filter((key) => step[key]).map((key) => [key, `${step[key]}ms`]);
  const options = Object.fromEntries(durations);
  if (step.scene) return { verb: 'recall', address: `scene/${step.scene}`, body: options, wanted: SCENES[step.scene] };
  const values = Object.values(step.set);
  const body = { ...options, value: values.length > 1 ? values : values[0] };
  return { address: `name/${Object.keys(step.set)}`, body, wanted: step.set };
}

/** Sends a step's command to the bridge, and tells the reference model of it and of its result. */
export function sendCommand(scenario, step): Promise<void> {
  const { bridge, checker, clock, unanswered, outcomes } = scenario;
  const { verb = 'set', address, body, wanted } = translate(step);
  const sentAt = clock.now();
  const targets = Object.entries(wanted).map(([name, value]) => {
    const duration = Math.min(step.for ?? Infinity, OUTPUTS[name].maxOn ?? Infinity);
    const isTimed = duration < Infinity && (value !== 0 || step.ramp);
    // A ramp and a toggle start from the present value, which nobody knows while an action may change it.
    const hasNoStart = (step.ramp || value === 'toggle') && checker.outputs[name].awaitsAction();
    const wish: Wish = checker.outputs[name].add({
      value: value === 'toggle' || step.ramp ? undefined : value,
      state: 'running',
      isAction: Boolean(step.action),
      safeFrom: step.safe ? 0 : isTimed ? (scenario.isReloading ? 0 : sentAt + duration) : undefined,
    });
    const asksForOff = value === 0 && !step.ramp && ACTIONS[step.action]?.isSafe !== false;
    return { name, wish, duration, asksForOff, hasNoStart, path: bridge.engine.rig.byName.get(name).path };
  });

  // A command that dies with its bridge may or may not have acted.
  const giveUp = () => {
    unanswered.delete(giveUp);
    for (const { wish } of targets) wish.state = 'maybe';
  };
  unanswered.add(giveUp);
  const topic = `${address} ${++commandCount}`;
  let results = 0;
  const count = (result) => result.topic === topic && ++results;
  bridge.engine.setMaxListeners(0).on('result', count);

  return bridge.engine.execute({ verb, address, topic, payload: { value: body } }).then((result) => {
    bridge.engine.off('result', count);
    if (!bridge.isAlive()) return;
    unanswered.delete(giveUp);
    if (results !== 1) checker.complain('a command has not exactly one result', `${results}`);
    outcomes[result.error?.code ?? 'ok'] = (outcomes[result.error?.code ?? 'ok'] ?? 0) + 1;
    for (const target of targets) {
      const own = step.action ? result.targets?.[0] : result.targets?.find(({ path }) => path === target.path);
      takeResult(step, target, own, clock.now());
      const circumstances = { isDiskFull: sentAt <= scenario.diskTroubleUntil, isHurried: step.expires !== undefined };
      // A command is refused whole, and an action fails whole, for the sake of any one of its outputs.
      const error = targets.length === 1 ? result.error : step.action ? undefined : own?.error;
      if (error)
        checker.failed(target.name, target.wish, error.code, sentAt, {
          ...circumstances,
          hasNoStart: target.hasNoStart,
        });
    }
    checker.allowInterlockToTrip();
  });
}

/** `own` is the output's entry in the result. There is none if the command was refused whole. */
function takeResult(step, { wish, duration, asksForOff }, own, now: number) {
  if (!own) {
    wish.state = 'failed';
    return;
  }
  wish.isOff = asksForOff;
  const hasWorked = own.status === 'confirmed' || (step.action && ['acknowledged', 'sent'].includes(own.status));
  if (hasWorked) {
    Object.assign(wish, { state: 'worked', value: Number(own.value ?? 0) });
    wish.safeFrom = wish.value === 0 ? undefined : wish.safeFrom;
  } else if (step.safe) Object.assign(wish, { state: 'maybe', isFallBack: true });
  // A ramp that has failed has taken some steps, and a toggle that has failed may have been an OFF.
  else if (own.status === 'failed' && wish.value !== undefined) wish.state = 'failed';
  else wish.state = 'maybe';
  if (duration < Infinity) wish.safeBy = now + duration + (step.ramp ?? 0);
}
