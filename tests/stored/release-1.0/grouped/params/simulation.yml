populations: [30]
replicates: 50
figure: {tested: 9, smallest: 10, largest: 30}
