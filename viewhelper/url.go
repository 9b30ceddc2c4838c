package viewhelper

import (
	"fmt"
	"net/url"
	"strings"
)

func buildURL(base any, pairs ...any) (string, error) {
	var target string
	switch base := base.(type) {
	case string:
		target = base
	case *url.URL:
		if base != nil {
			// A request for "//host/" must not give a link to that host.
			target = (&url.URL{Path: base.Path, RawPath: base.RawPath}).EscapedPath()
			if strings.HasPrefix(target, "//") {
				target = "/" + strings.TrimLeft(target, "/")
			}
			target += "?" + strings.ReplaceAll(base.RawQuery, "#", "%23")
		}
	default:
		return "", fmt.Errorf("viewhelper: url: the base is %T; want a string or a *url.URL", base)
	}
	if len(pairs)%2 != 0 {
		return "", fmt.Errorf("viewhelper: url: parameter %v has no value", pairs[len(pairs)-1])
	}
	target, fragment, hasFragment := strings.Cut(target, "#")
	path, rawQuery, _ := strings.Cut(target, "?")
	query, _ := url.ParseQuery(rawQuery) // keeps the well-formed parameters
	for i := 0; i < len(pairs); i += 2 {
		name, ok := pairs[i].(string)
		if !ok {
			return "", fmt.Errorf("viewhelper: url: the name of a parameter is %T; want a string", pairs[i])
		}
		values, err := texts(pairs[i+1])
		if err != nil {
			return "", fmt.Errorf("viewhelper: url: parameter %s: %w", name, err)
		}
		if hole := "{" + name + "}"; !strings.Contains(path, hole) {
			query[name] = values
		} else if len(values) == 1 {
			path = strings.ReplaceAll(path, hole, url.PathEscape(values[0]))
		} else {
			return "", fmt.Errorf("viewhelper: url: %s in %s needs one value, and has %d", hole, path, len(values))
		}
	}
	if strings.Contains(path, "{") {
		return "", fmt.Errorf("viewhelper: url: %s has a placeholder without a value", path)
	}
	if encoded := query.Encode(); encoded != "" {
		path += "?" + encoded
	}
	if hasFragment {
		path += "#" + fragment
	}
	return path, nil
}
