using System.Text.Json;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Registry;

internal static class ToolDescriptions
{
    /// <summary>The tool as a model may know it.</summary>
    public static ToolDescription Of(Tool tool) => new()
    {
        Name = tool.Name,
        Version = tool.Version,
        Description = tool.Description,
        Parameters = WireJson.Write(tool.Parameters),
        Effect = JsonNamingPolicy.SnakeCaseLower.ConvertName(tool.Effect.ToString()),
        Approval = tool.Approval,
        Kind = tool.Kind,
        Integration = tool.Integration ?? "",
        Toolset = tool.Toolset ?? "",
    };
}
