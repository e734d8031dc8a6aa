version: 1
nodes:
  sim_body:
    run: hbci_sim/sim_body
    process: sim
    when: {source: sim}
