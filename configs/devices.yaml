# Records that share identifiers, with the columns of `simulate --kind devices`.
version: 1
evidence:
  columns:
    account: category
    brand: category
    model: category
    resolution: category
    ip: category
    city: category
    district: category
  links: [identifiers, pgrr]
method:
  identifiers: [imei, imsi, utdid]
training:
  steps: 400
