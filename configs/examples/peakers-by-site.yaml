# Peakers with wind sized at each of the paper's seven sites, in place of fixed shares.
extends: ../peakers.yaml

candidates:
  wind:
    each_site: true
    sites:
      TRN: {share: 0, profile: twf_3} # Waipipi has no whole year in the record, so the nearest farm stands in
