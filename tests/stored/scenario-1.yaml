format: 1
name: Pump station
description: A stored scenario of format 1. All numbers are illustrative.
horizon: 2 d
warmup: 12 h
start_time: "06:00"
system:
  damage_states: {minor: 0.5, major: 0}
  nodes:
    intake: {x: 0, y: 0}
    hall: {x: 1, y: 0, loss: 500}
    pump: {copies: 2, capacity: 50, inside: hall, loss: 200, needs: feeder, backup: 1 h}
    feeder: {x: 4, y: 3, priority: 1}
    town: {x: 6, y: 0, demand: 80}
  links:
    - [intake, pump_1]
    - [intake, pump_2]
    - {id: main_1, from: pump_1, to: town}
    - {id: main_2, from: pump_2, to: town}
services:
  water: {kind: flow, sources: [intake], consumers: [town], required: 0.5, shortfall_cost: 2}
hazards:
  shell:
    arrivals: {rate: 1 per d}
    area: {center: random, radius: 2 km, decay: 1}
    intensity: {dist: gamma, mean: 1, sd: 0.4}
    strength:
      minor: {dist: lognormal, median: 0.5, sigma: 0.4}
      major: {dist: lognormal, median: 1, sigma: 0.4}
    triggers: [{hazard: debris, probability: 0.3, delay: 20 min}]
  debris: {elements: links, count: {1: 0.8, 2: 0.2}}
wear:
  bearings: {elements: {type: pump}, life: {dist: weibull, shape: 1.5, scale: 100 h}, state: minor}
cascades:
  fire:
    kind: spread
    elements: [hall, feeder]
    neighbors: [[hall, feeder]]
    ignition: 0.4
    spread: {dist: exponential, mean: 1 h}
    control: {crew: wardens, detect: 5 min, time: {dist: pert, low: 10 min, mode: 20 min, high: 1 h}}
crews:
  wardens: {count: 1}
  fitters: {count: 2, policy: priority, base: town, speed: 30 km/h, shift: {start: "06:00", end: "22:00"}, cost_rate: 40}
spares:
  seal: {stock: 2, lead_time: 1 d, cost: 30}
repair:
  pumps: {elements: {type: pump}, crew: fitters, spare: seal, restore: 2 h, switch_on: 10 min}
  other: {crew: fitters, restore: {dist: lognormal, mean: 2 h, sd: 1 h}, transfer: {dist: exponential, mean: 10 min}}
mission: {max_outage: 6 h, loss: 10000}
