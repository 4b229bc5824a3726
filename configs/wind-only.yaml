# Wind and the existing hydro lakes alone meet calm peaks and dry years.
extends: new-zealand.yaml
