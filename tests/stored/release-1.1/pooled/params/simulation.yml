populations: [30]
prevalences: [0.1]
sampling_rates: [0.5]
replicates: 50
figure: {tested: 9, smallest: 10, largest: 30}
