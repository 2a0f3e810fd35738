extends: rigol-dp832
description: Bench supply with 3 channels, on RS-232
notes: The factory line settings are unconfirmed; see the supply's I/O menu.
link: { baud: 9600 }
device:
  text: { terminator: "\r\n" }
