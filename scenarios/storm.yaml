format: 2
name: Windstorm on a distribution grid
description: >-
  A windstorm brings down overhead lines and transformers on three feeders. Tree crews clear each fallen line, and
  then line crews mend it. Mutual aid arrives 36 hours later. The grid is invented, and all numbers are illustrative,
  the costs too.
time_unit: h
currency: "$"                       # only a label for the reports
horizon: 5 d
start_time: "16:00"                 # the clock time at which the storm arrives

system:
  nodes:                            # x and y are in km; demand is the number of customers
    substation: {label: Substation, type: substation, x: 0, y: 0}
    depot:      {label: Depot, type: depot, x: -3, y: -4}
    hospital:   {label: Hospital, type: transformer, district: North, site: Hospital, demand: 400, x: 3, y: 5}
    old_town:   {label: Old Town, type: transformer, district: North, demand: 1800, x: 6, y: 11}
    orchards:   {label: Orchards, type: transformer, district: North, demand: 350, x: 1, y: 17}
    ridge:      {label: Ridge, type: transformer, district: North, demand: 500, x: 12, y: 18}
    quarry:     {label: Quarry, type: transformer, district: North, demand: 150, x: 20, y: 22}
    market:     {label: Market, type: transformer, district: East, demand: 1500, x: 8, y: -1}
    mill:       {label: Mill, type: transformer, district: East, demand: 900, x: 16, y: 1}
    lakeside:   {label: Lakeside, type: transformer, district: East, demand: 700, x: 19, y: 9}
    ferry:      {label: Ferry, type: transformer, district: East, demand: 300, x: 25, y: -4}
    marsh:      {label: Marsh, type: transformer, district: East, demand: 250, x: 13, y: -10}
    school:     {label: School, type: transformer, district: West, site: School, demand: 1200, x: -8, y: 2}
    heath:      {label: Heath, type: transformer, district: West, demand: 800, x: -16, y: 6}
    forest:     {label: Forest, type: transformer, district: West, demand: 200, x: -21, y: 14}
    farms:      {label: Farms, type: transformer, district: West, demand: 450, x: -15, y: -7}
  links:
    # The north feeder.
    - {from: substation, to: hospital, type: cable}     # underground, so the wind cannot reach it
    - {from: hospital, to: old_town, type: overhead}
    - {from: old_town, to: orchards, type: overhead}
    - {from: old_town, to: ridge, type: overhead}
    - {from: ridge, to: quarry, type: overhead}
    # The east feeder, with a tie to the north one.
    - {from: substation, to: market, type: overhead}
    - {from: market, to: mill, type: overhead}
    - {from: mill, to: lakeside, type: overhead}
    - {from: mill, to: ferry, type: overhead}
    - {from: market, to: marsh, type: overhead}
    - {from: lakeside, to: ridge, type: overhead}
    # The west feeder.
    - {from: substation, to: school, type: overhead}
    - {from: school, to: heath, type: overhead}
    - {from: heath, to: forest, type: overhead}
    - {from: school, to: farms, type: overhead}
  assign:
    # `withstands` is the gust, in m/s, that brings down half of such elements.
    - {elements: {type: overhead}, set: {withstands: 30, loss: 4000}}
    - {elements: {type: transformer}, set: {withstands: 42, loss: 9000}}

services:
  electricity:
    kind: connectivity
    sources: [substation]
    consumers: {type: transformer}
    required: 0.9                   # up while 90% of customers have power
    report_by: [district, site]     # when is each district back, and each named site?
    demand_unit: customers
    shortfall_cost: 2               # for each customer and hour without it

hazards:
  windstorm:
    arrivals: {at: [0]}
    elements: {type: [overhead, transformer]}
    area: {center: random, radius: 80 km, decay: 1}
    intensity: {dist: gumbel, loc: 35, scale: 2.5}      # peak gust, in m/s
    strength: {dist: lognormal, median: $withstands, sigma: 0.2}
    duration: {dist: uniform, low: 3 h, high: 6 h}
    blocks_work: true               # nobody climbs a pole in the storm

# How many line crews are enough?
#   desim size storm.yaml --vary crews.line.count=1..8 --target "mission_success>=0.9"
crews:
  line:
    count: 3
    policy: lookahead               # the order of repairs that leaves customers out for the least time
    base: depot
    speed: 30 km/h
    shift: {start: "06:00", end: "20:00"}
    cost: 12000                     # of keeping one crew ready
    cost_rate: 150 per h            # for each crew on duty
    paid: while_needed              # but only until its work runs out
  tree:
    count: 4
    policy: lookahead
    base: depot
    speed: 30 km/h
    shift: {start: "06:00", end: "20:00"}
    cost: 2000
    cost_rate: 90 per h
    paid: while_needed
  mutual_aid:                       # crews lent by a neighboring utility
    count: 2
    policy: lookahead
    base: depot
    speed: 30 km/h
    shift: {start: "07:00", end: "19:00"}
    available_from: {after: windstorm, delay: 36 h}
    available_until: 4 d
    cost: 8000
    cost_rate: 350 per h
    paid: while_needed

spares:
  transformer: {stock: 3, lead_time: {dist: triangular, low: 24 h, mode: 36 h, high: 72 h}, cost: 6000}

repair:
  lines:
    elements: {type: overhead}
    detect: {dist: exponential, mean: 1 h}
    before:                         # trees first, then wires
      - {name: clear, crew: tree, time: {dist: lognormal, mean: 45 min, sd: 20 min}}
    crew: [line, mutual_aid]        # either will do; our own are asked first
    restore: {dist: lognormal, mean: 5 h, sd: 2.5 h}
    switch_on: 20 min
  transformers:
    elements: {type: transformer}
    crew: [line, mutual_aid]
    spare: transformer
    detect: {dist: exponential, mean: 2 h}
    restore: {dist: triangular, low: 3 h, mode: 5 h, high: 9 h}
    switch_on: 20 min

mission:
  max_outage: 48 h                  # 90% of customers are back within two days
  loss: 250000                      # the regulator's penalty otherwise

# Only `desim exercise storm.yaml` reads this.
exercise:
  briefing: >-
    You run the utility's storm room. A windstorm is arriving, and nobody may climb until it has passed. Have 90% of
    customers back within 48 hours.
  objectives:
    - Order the work so that the most customers come back first.
    - Keep the tree crews ahead of the line crews.
    - Give the public a time of restoration that holds.
  report_delay: 15 min              # until customers' calls show who is out
  roles:
    Line dispatcher: {commands: [line, mutual_aid], briefing: You decide which line is mended next.}
    Tree dispatcher: {commands: [tree], briefing: No fallen line is mended before your crews have cleared it.}
    Public information: {briefing: "You answer the mayor and the press. Ask the dispatchers, and use the forecast."}
  help:
    Line contractor: {crew: line, count: 1, delay: 12 h}
  injects:
    - {after: windstorm, from: Weather service, message: The storm has reached the district., expected: Confirm the roles.}
    - {id: mayor, after: outage, delay: 2 h, from: Mayor, to: Public information, message: "When will power be back?",
       expected: Give a range from the forecast., objective: "3"}
    - {at: 13 h, from: Foreman, to: Tree dispatcher, message: "We start in an hour. Where first?",
       expected: Agree the order with the line dispatcher., objective: "2"}
    - {at: 15 h, when: not electricity, from: Duty manager, to: Line dispatcher, message: "Do we need the contractor?",
       expected: Try the call in a forecast., objective: "1"}
    - {after: mayor, delay: 24 h, when: not electricity, from: Local radio, to: Public information,
       message: "Does yesterday's estimate still hold?", expected: Run a new forecast., objective: "3"}
    - {from: Garage, message: A bucket truck has broken down., lose_crew: line, for: 6 h}
    - {from: Stores, message: The supplier's road is closed., late_delivery: transformer, by: 24 h}
