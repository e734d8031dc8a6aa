# The simulated flat. With no `menu`, the menu is its rooms, followed by whatever is in no room.
version: 1
devices:
  kitchen_light: {kind: light, room: kitchen, marker: 0}
  bedroom_light: {kind: light, room: bedroom, marker: 1}
  bedroom_heater: {kind: heater, room: bedroom, marker: 2}
  living_room_light: {kind: light, room: living_room, marker: 3}
  living_room_shutter: {kind: shutter, room: living_room, marker: 4}
  front_door: {kind: lock, room: living_room, marker: 5}
scenes:
  good_night:
    room: bedroom
    do: [kitchen_light off, living_room_light off, living_room_shutter close, bedroom_light off]
