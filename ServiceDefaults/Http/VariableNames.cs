using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;

namespace Parley.ServiceDefaults.Http;

/// <summary>The names of the values that instructions and tools read.</summary>
public static partial class VariableNames
{
    public const string User = "user_id";
    public const string Today = "today";
    public const string Pattern = "[A-Za-z_][A-Za-z0-9_]{0,63}";

    public static void VariableName(this FieldErrors errors, string field, string name)
    {
        errors.Check(field, Name().IsMatch(name), "needs names of up to 64 letters, digits or '_'");
        errors.Check(field, name is not (User or Today), $"cannot set {name}; Parley does");
    }

    [GeneratedRegex($@"\A{Pattern}\z")]
    private static partial Regex Name();
}
