format: 1
name: Regional fiber network under sabotage
description: >-
  Two fiber rings join ten towns to two gateways. For a week, saboteurs cut cables and malware strikes routers. The
  network is invented, and all numbers are illustrative.
horizon: 7 d

system:
  nodes:                            # x and y are in km; demand is in thousands of subscribers
    west_gate:  {label: West gateway, type: gateway, x: 0, y: 50}
    east_gate:  {label: East gateway, type: gateway, x: 200, y: 55}
    alder:      {label: Alder, type: town, demand: 60, x: 35, y: 85}
    birch:      {label: Birch, type: town, demand: 35, x: 75, y: 95}
    cedar:      {label: Cedar, type: town, demand: 120, x: 100, y: 65}
    elm:        {label: Elm, type: town, demand: 80, x: 95, y: 30}
    hazel:      {label: Hazel, type: town, demand: 30, x: 45, y: 15}
    larch:      {label: Larch, type: town, demand: 45, x: 150, y: 90}
    maple:      {label: Maple, type: town, demand: 70, x: 170, y: 20}
    oak:        {label: Oak, type: town, demand: 25, x: 130, y: 10}
    pine:       {label: Pine, type: town, demand: 15, x: 165, y: 120}
    rowan:      {label: Rowan, type: town, demand: 20, x: 20, y: -10}
  links:
    # The western ring.
    - {from: west_gate, to: alder, km: 50}
    - {from: alder, to: birch, km: 41}
    - {from: birch, to: cedar, km: 39}
    - {from: cedar, to: elm, km: 35}
    - {from: elm, to: hazel, km: 52}
    - {from: hazel, to: west_gate, km: 57}
    # The eastern ring shares the cable from Cedar to Elm.
    - {from: cedar, to: larch, km: 56}
    - {from: larch, to: east_gate, km: 61}
    - {from: east_gate, to: maple, km: 46}
    - {from: maple, to: oak, km: 41}
    - {from: oak, to: elm, km: 40}
    # Spurs, where one cut is enough.
    - {from: larch, to: pine, km: 34}
    - {from: hazel, to: rowan, km: 35}

services:
  internet:
    kind: connectivity
    sources: {type: gateway}
    consumers: {type: town}
    required: 0.8                   # up while 80% of subscribers reach a gateway

hazards:
  sabotage:
    arrivals: {rate: 1.2 per d}
    elements: links
    weight: $km                     # longer cables are cut more often
    count: {1: 0.5, 2: 0.3, 3: 0.2} # cables cut at once
  intrusion:
    arrivals: {rate: 0.3 per d}
    elements: nodes

cascades:
  malware:
    kind: spread                    # from router to router, along the links
    ignition: 0.7
    spread: {dist: exponential, mean: 4 h}
    control:
      crew: operators
      detect: {dist: lognormal, mean: 30 min, sd: 20 min}
      time: {dist: triangular, low: 15 min, mode: 30 min, high: 90 min}

# Try --set crews.splicers.count=2
crews:
  operators: {count: 2}
  splicers: {count: 1, policy: service_gain, base: cedar, speed: 50 km/h}

repair:
  cables:
    elements: links
    crew: splicers
    detect: 15 min
    restore: {dist: lognormal, mean: 6 h, sd: 3 h}
    transfer: {dist: exponential, mean: 10 min}
    switch_on: 10 min
  routers:
    elements: nodes
    crew: operators
    restore: {dist: lognormal, mean: 90 min, sd: 45 min}
    switch_on: 15 min

mission:
  max_outage: 6 h
