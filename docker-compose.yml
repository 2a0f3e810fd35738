# The simulated demo behind Mosquitto: docker compose up --build
services:
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports:
      - 127.0.0.1:1883:1883
    volumes:
      - ./docker/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro

  rigbridge:
    build: .
    restart: unless-stopped
    depends_on:
      - mosquitto
    command: ["run", "--mqtt-url", "mqtt://mosquitto:1883"]

    # For real hardware, use these in place of the command above. The rig file then says `serial: /dev/ttyUSB0`.
    # command: ["run", "/rig.yaml", "--mqtt-url", "mqtt://mosquitto:1883"]
    # volumes:
    #   - ./rig.yaml:/rig.yaml:ro
    # devices:
    #   - /dev/ttyUSB0:/dev/ttyUSB0
    # group_add:
    #   - "20" # The port's group on the host: stat -c %g /dev/ttyUSB0
