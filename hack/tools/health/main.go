// Judges the object on stdin as a deployment tool would, with the library that the tool uses.
//
//	health kstatus             Flux and "helm --wait"
//	health lua SCRIPT          an Argo CD health check
//	health matches CONDITION   the successCondition or failureCondition of an Argo Workflows step
package main

import (
	"fmt"
	"io"
	"os"

	"github.com/tidwall/gjson"
	lua "github.com/yuin/gopher-lua"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/labels"
	"sigs.k8s.io/cli-utils/pkg/kstatus/status"
)

func main() {
	verdict, err := judge(os.Args[1:])
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Print(verdict)
}

func judge(args []string) (string, error) {
	text, err := io.ReadAll(os.Stdin)
	if err != nil {
		return "", err
	}
	var object unstructured.Unstructured
	if err := object.UnmarshalJSON(text); err != nil {
		return "", err
	}
	switch {
	case len(args) == 1 && args[0] == "kstatus":
		return kstatus(&object)
	case len(args) == 2 && args[0] == "lua":
		return runCheck(args[1], object.Object)
	case len(args) == 2 && args[0] == "matches":
		return matches(args[1], text)
	}
	return "", fmt.Errorf("usage: health kstatus | lua SCRIPT | matches CONDITION")
}

func kstatus(object *unstructured.Unstructured) (string, error) {
	result, err := status.Compute(object)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%s: %s", result.Status, result.Message), nil
}

// Argo CD withholds most of Lua's standard library, so a check gets only the basic functions here.
func runCheck(script string, object map[string]any) (string, error) {
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	lua.OpenBase(state)
	state.SetGlobal("obj", toLua(state, object))
	if err := state.DoString(script); err != nil {
		return "", err
	}
	health := state.Get(-1)
	return fmt.Sprintf("%s: %s", state.GetField(health, "status"), state.GetField(health, "message")), nil
}

func toLua(state *lua.LState, value any) lua.LValue {
	switch value := value.(type) {
	case string:
		return lua.LString(value)
	case bool:
		return lua.LBool(value)
	case int64:
		return lua.LNumber(value)
	case float64:
		return lua.LNumber(value)
	case []any:
		list := state.NewTable()
		for _, item := range value {
			list.Append(toLua(state, item))
		}
		return list
	case map[string]any:
		table := state.NewTable()
		for key, item := range value {
			table.RawSetString(key, toLua(state, item))
		}
		return table
	}
	return lua.LNil
}

// Argo Workflows reads a condition as a label selector whose keys are gjson paths.
func matches(condition string, object []byte) (string, error) {
	selector, err := labels.Parse(condition)
	if err != nil {
		return "", err
	}
	requirements, _ := selector.Requirements()
	fields := labels.Set{}
	for _, requirement := range requirements {
		if field := gjson.GetBytes(object, requirement.Key()); field.Exists() {
			fields[requirement.Key()] = field.String()
		}
	}
	return fmt.Sprint(selector.Matches(fields)), nil
}
