// A driver module whose hardware is a table in memory.
const pins = new Map();

export default {
  read: ({ params }) => pins.get(params.pin) ?? 0,
  write: (value, { params }) => pins.set(params.pin, value),
};
