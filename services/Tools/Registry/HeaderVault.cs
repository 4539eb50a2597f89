using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Registry;

/// <summary>Keeps a tool's headers encrypted, since they usually hold a credential.</summary>
internal sealed class HeaderVault(SecretBox box)
{
    public byte[] Seal(Caller caller, Tool tool, IReadOnlyDictionary<string, string> headers) =>
        box.Seal(WireJson.Write(headers), Owner(caller, tool));

    public byte[] Seal(Caller caller, Toolset toolset, IReadOnlyDictionary<string, string> headers) =>
        box.Seal(WireJson.Write(headers), Owner(caller, toolset));

    public Dictionary<string, string> Open(Caller caller, Tool tool) => Open(tool.SealedHeaders, Owner(caller, tool));

    public Dictionary<string, string> Open(Caller caller, Toolset toolset) =>
        Open(toolset.SealedHeaders, Owner(caller, toolset));

    public bool HaveSameHeaders(Caller caller, Tool stored, Tool given) =>
        AreSame(stored.SealedHeaders, given.SealedHeaders, Owner(caller, given));

    public bool HaveSameHeaders(Caller caller, Toolset stored, Toolset given) =>
        AreSame(stored.SealedHeaders, given.SealedHeaders, Owner(caller, given));

    private Dictionary<string, string> Open(byte[]? headers, string owner) =>
        headers is null ? [] : WireJson.Read<Dictionary<string, string>>(box.Open(headers, owner));

    private bool AreSame(byte[]? stored, byte[]? given, string owner)
    {
        try
        {
            return Open(stored, owner).ToHashSet().SetEquals(Open(given, owner));
        }
        catch (ProblemException)
        {
            // The encryption key has changed, and defining the tool again is the way to mend that.
            return false;
        }
    }

    private static string Owner(Caller caller, Tool tool) => $"tool {caller.Tenant}/{tool.Name}";

    private static string Owner(Caller caller, Toolset toolset) => $"toolset {caller.Tenant}/{toolset.Name}";
}
