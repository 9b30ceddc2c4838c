package daotest

// CheckNames lists every check.
func CheckNames() (names []string) {
	for _, k := range new(suite[struct{}, int]).checks() {
		names = append(names, k.name)
	}
	return names
}
