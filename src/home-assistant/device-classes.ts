// Home Assistant's device classes, as of its 2026.8 release. `-` stands for no unit.

const PRESSURE = 'mPa Pa hPa kPa bar cbar mbar mmHg inHg inH₂O psi';
const ENERGY = 'J kJ MJ GJ mWh Wh kWh MWh GWh TWh cal kcal Mcal Gcal';
const VOLUME = 'mL L m³ ft³ CCF MCF gal fl._oz.';
const DUST = 'μg/m³';

/** Where a unit has only one likely meaning, it suggests its class. */
const SUGGESTED: Record<string, string> = {
  voltage: 'μV mV V kV MV',
  current: 'μA mA A',
  power: 'mW W kW MW GW TW',
  apparent_power: 'mVA VA kVA',
  reactive_power: 'mvar var kvar',
  energy: ENERGY,
  reactive_energy: 'varh kvarh',
  frequency: 'mHz Hz kHz MHz GHz',
  temperature: '°C °F K',
  pressure: PRESSURE,
  illuminance: 'lx',
  irradiance: 'W/m² BTU/(h⋅ft²)',
  conductivity: 'S/cm mS/cm μS/cm',
  duration: 'd h min s ms μs',
  weight: 'μg mg g kg oz lb st',
  volume_flow_rate: 'm³/h m³/min m³/s ft³/min L/h L/min L/s mL/s gal/h gal/min gal/d',
};

const OTHERS: Record<string, string> = {
  absolute_humidity: 'g/m³ mg/m³',
  atmospheric_pressure: PRESSURE,
  battery: '%',
  carbon_dioxide: 'ppm',
  carbon_monoxide: 'ppb ppm mg/m³ μg/m³',
  date: '-',
  distance: 'mm cm m km in ft yd mi nmi',
  energy_storage: ENERGY,
  enum: '-',
  gas: 'L m³ ft³ CCF MCF',
  humidity: '%',
  moisture: '%',
  ph: '-',
  pm1: DUST,
  pm10: DUST,
  pm25: DUST,
  power_factor: '% -',
  signal_strength: 'dB dBm',
  sound_pressure: 'dB dBA',
  speed: 'mm/s m/s m/min km/h in/s ft/s mph kn Beaufort mm/h mm/d in/h in/d',
  temperature_delta: '°C °F K',
  timestamp: '-',
  volume: VOLUME,
  volume_storage: VOLUME,
  water: 'L m³ ft³ CCF MCF gal',
};

export const SENSOR_UNITS: ReadonlyMap<string, readonly string[]> = new Map(
  Object.entries({ ...SUGGESTED, ...OTHERS }).map(([name, units]) => [
    name,
    units.split(' ').map((unit) => unit.replace('_', ' ')),
  ]),
);

/** Classes of meters that count up, which is what the energy dashboard takes. */
export const TOTALS: readonly string[] = ['energy', 'reactive_energy', 'gas', 'water', 'volume'];
/** Sensor classes whose state is not a number. */
export const NOT_NUMERIC: readonly string[] = ['date', 'enum', 'timestamp'];

const BINARY = `battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat light lock moisture motion
  moving occupancy opening plug power presence problem running safety smoke sound tamper update vibration window`;

export const CLASSES: Record<string, readonly string[] | undefined> = {
  sensor: [...SENSOR_UNITS.keys()],
  number: [...SENSOR_UNITS.keys()].filter((name) => !NOT_NUMERIC.includes(name)),
  binary_sensor: BINARY.split(/\s+/),
  switch: ['outlet', 'switch'],
  button: ['identify', 'restart', 'update'],
};

/** By its name where that is a class which takes its unit, as `humidity` in %; or else by its unit. */
export function suggestedClass(name: string, unit: string | undefined): string | undefined {
  const takes = (candidate: string): boolean => SENSOR_UNITS.get(candidate)?.includes(unit ?? '-') === true;
  return takes(name) && !NOT_NUMERIC.includes(name) ? name : Object.keys(SUGGESTED).find(takes);
}
