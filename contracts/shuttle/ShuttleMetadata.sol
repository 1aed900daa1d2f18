// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {Base64} from "@openzeppelin/contracts/utils/Base64.sol";
import {Strings} from "@openzeppelin/contracts/utils/Strings.sol";
import {Shuttle} from "./Shuttle.sol";
import {ShuttleState} from "./Types.sol";

/// @notice Writes the NFTs' metadata. It is a contract of its own to keep Shuttle under the size limit.
/// @dev It prints only numbers and addresses: a token's own name could break out of the JSON or the SVG.
contract ShuttleMetadata {
    using Strings for uint256;
    using Strings for address;

    function tokenURI(Shuttle shuttle, uint256 tokenId) external view returns (string memory) {
        (uint16 srcChainId, uint256 srcId) = shuttle.arrivals().originOf(address(shuttle));
        string memory name =
            string.concat("Shuttle ", uint256(srcChainId).toString(), "/", srcId.toString(), " #", tokenId.toString());
        string memory shares = shuttle.sharesOf(tokenId).toString();

        string memory json = string.concat("{\"name\":\"", name, "\",\"image\":\"", _image(name, shares), "\",");
        json = string.concat(json, "\"description\":\"A share of a shuttle's position and of its rewards.\",");
        json = string.concat(json, "\"attributes\":[", _attributes(shuttle, shares), "]}");
        return string.concat("data:application/json;base64,", Base64.encode(bytes(json)));
    }

    function _attributes(Shuttle shuttle, string memory shares) private view returns (string memory list) {
        list = _trait("State", shuttle.state() == ShuttleState.Deposited ? "Deposited" : "Unloaded");
        list = string.concat(list, ",", _trait("Asset", address(shuttle.asset()).toChecksumHexString()));
        list = string.concat(list, ",", _trait("Strategy", address(shuttle.strategy()).toChecksumHexString()));
        list = string.concat(list, ",", _trait("Shares", shares));
        list = string.concat(list, ",", _trait("Total shares", uint256(shuttle.totalShares()).toString()));
    }

    function _trait(string memory name, string memory value) private pure returns (string memory) {
        return string.concat("{\"trait_type\":\"", name, "\",\"value\":\"", value, "\"}");
    }

    function _image(string memory name, string memory shares) private pure returns (string memory) {
        string memory svg = string.concat(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 400 200' font-family='monospace' fill='#fff'>"
            "<rect width='400' height='200' rx='16' fill='#14213d'/><text x='24' y='88' font-size='22'>",
            name,
            "</text><text x='24' y='128' font-size='14'>",
            shares,
            " shares</text></svg>"
        );
        return string.concat("data:image/svg+xml;base64,", Base64.encode(bytes(svg)));
    }
}
