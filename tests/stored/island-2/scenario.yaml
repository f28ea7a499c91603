format: 2
name: Island grid
description: A stored scenario of format 2. All numbers are illustrative.
time_unit: h
horizon: 3 d
follow_up: 5 d
start_time: 2026-03-06 06:00
currency: EUR
system:
  import: {layers: [sites.csv, lines.csv], crs: km, snap: 5 m}
  damage_states: {minor: 0.5, major: 0}
  nodes:
    pump: {x: 8, y: 1, capacity: 60, extent: 0.2, needs: "supplied(power, market)", backup: 2 h, hours: 6 h, loss: {minor: 10, major: 80, damaged: 80}}
    standby: {x: 8, y: 2, capacity: 40, needs: not pump, start_delay: 20 min, start_failure: 0.2, hours: 3 h}
services:
  power: {kind: connectivity, sources: [plant], consumers: {type: town}, required: 0.7, report_by: district, demand_unit: homes}
  water: {kind: capacity, members: [pump, standby], demand: 60, required: 0.6}
hazards:
  gale:
    arrivals: {rate: 0.04}
    elements: [coast, quay, climb, crest, pump]
    area: {radius: 1.5, partial: true}
    choose: any
    warning: {probability: 0.5, lead: 2 h, prepare: {dist: uniform, low: 1 h, high: 3 h}, concealment: 0.6}
    triggers: [{one_of: {surge: 0.4}, delay: 1 h, same_place: true}]
  surge: {needs: plant, elements: [pump, standby], area: {radius: 4}, intensity: 1, strength: {minor: 0.5, major: {dist: uniform, low: 0, high: 3}}}
cascades:
  fire:
    kind: spread
    elements: [pump, standby]
    neighbors: {within: 2}
    ignition: 0.3
    spread: {dist: exponential, mean: 3 h}
    burnout: 6 h
    control: {crew: line, time: 30 min, detected: 0.9, success: 0.7}
wear:
  bearings:
    elements: [pump, standby]
    life: {dist: weibull, shape: 2, scale: 150 h}
    pace: [{when: not $id, factor: 0}]
    renew: {age: 40 h, crew: fitters, time: 1 h}
initial:
  - {elements: [coast, climb, crest]}
  - {elements: [quay], crew: line#2, remaining: 2 h}
crews:
  line: {count: 2, policy: nearest, base: yard, speed: 20 km/h, cost_rate: 90, paid: while_needed}
  fitters: {count: 1, shift: {start: "06:00", end: "18:00", days: [mon, tue, wed, thu, fri, sat]}}
spares:
  cable: {stock: {yard: 3, plant: 2}, speed: 30 km/h, lead_time: 20 h, deliveries: [{at: 10 h, count: 1, to: yard}]}
reserves:
  generator: {count: 1, elements: [pump], covers: needs, deploy: 1 h, endurance: 6 h, refill: {crew: fitters, time: 30 min}, cost: 500}
repair:
  lines:
    elements: {type: line}
    before: [{name: survey, crew: line, time: 30 min}]
    crew: line
    spare: cable
    restore: {dist: lognormal, mean: $hours, sd: 1 h}
    success: 0.9
  pumps: {elements: [pump, standby], crew: fitters, restore: $hours, detected: 0.95, transfer: 30 min, transfer_needs: plant}
mission:
  max_outage: 16 h
