// How one bridge finds out that a broker is another bridge's embedded one.

/** The embedded broker turns a second bridge away with "use another server", and this as its Server Reference. */
export const EMBEDDED_BROKER = 'rigbridge';

/** A client with this id only asks whose broker it is. The embedded broker turns it away in the same way. */
export const PROBE_ID = 'rigbridge-probe';

export const BRIDGE_RUNS_THERE =
  'a bridge already runs there, and this is its embedded broker. Stop that bridge, or use another mqtt.prefix';
