using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Permissions;

namespace Parley.Tools.Registry;

internal static class ToolDescriptions
{
    /// <summary>The tool as a model may know it.</summary>
    public static ToolDescription Of(Tool tool) => new()
    {
        Name = tool.Name,
        Version = tool.Version,
        Description = tool.Description,
        Parameters = Bindings.VisibleParameters(tool),
        Effect = WireJson.NameOf(tool.Effect),
        Approval = tool.Approval,
        Kind = tool.Kind,
        Integration = tool.Integration ?? "",
        Toolset = tool.Toolset ?? "",
    };
}
